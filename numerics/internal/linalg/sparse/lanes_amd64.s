//go:build !purego

#include "textflag.h"
#include "sweep_amd64.h"

// Subnormal numbers take a slow path on many processors, so a sweep flushes them to zero.
#define FLUSH VSTMXCSR (SP); MOVL (SP), AX; ORL $0x8040, AX; MOVL AX, 4(SP); VLDMXCSR 4(SP)
#define RESTORE VLDMXCSR (SP)

#define TERM(at, x, sum) VBROADCASTSS at(SI), Y15; VFMADD231PS x, Y15, sum

// PUSH adds the panel's own rows, Y0 to Y3, to its row k.
#define PUSH(k) \
	MOVL (4*k)(BX), AX; SHLQ $5, AX; VMOVUPS (DI)(AX*1), Y4; \
	TERM((16*k), Y0, Y4); TERM((16*k+4), Y1, Y4); TERM((16*k+8), Y2, Y4); TERM((16*k+12), Y3, Y4); \
	VMOVUPS Y4, (DI)(AX*1)

// func forwardLanesAVX2(panels []panel, rows []int32, coefs [][4]float32, x [][8]float32)
TEXT ·forwardLanesAVX2(SB), NOSPLIT, $8-96
	FLUSH
	ARGUMENTS
	JMP nextPanel

panel:
	PANEL
	FOUR
	OFFSETS(5)
	VMOVUPS (DI)(AX*1), Y0
	VMOVUPS (DI)(DX*1), Y1
	VMOVUPS (DI)(R11*1), Y2
	VMOVUPS (DI)(R12*1), Y3
	PREFETCHT0 2048(SI)
	ADDQ    $16, R8
	ADDQ    $16, BX
	ADDQ    $64, SI
	SUBQ    $6, CX
	JLT     odd
	PCALIGN $32

pair:
	PUSH(0)
	PUSH(1)
	PREFETCHT0 2048(SI)
	ADDQ $8, BX
	ADDQ $32, SI
	SUBQ $2, CX
	JGE  pair

odd:
	TESTQ $1, CX
	JZ    nextPanel
	PUSH(0)
	ADDQ  $16, SI

nextPanel:
	CMPQ R8, R9
	JNE  panel
	RESTORE
	VZEROUPPER
	RET

// PULL adds row CX+k to four sums. Two coefficients are loaded at a time, into alternate lanes, and meet the row
// both as it is and with neighbouring lanes swapped: three loads serve four multiplications.
#define PULL(k, a, b, c, d) \
	MOVL (4*k)(BX)(CX*4), AX; SHLQ $5, AX; VMOVUPS (DI)(AX*1), Y8; VPERMILPS $0xb1, Y8, Y9; \
	VBROADCASTSD (16*k)(SI), Y10; VFMADD231PS Y8, Y10, a; VFMADD231PS Y9, Y10, b; \
	VBROADCASTSD (16*k+8)(SI), Y11; VFMADD231PS Y8, Y11, c; VFMADD231PS Y9, Y11, d

// UNTANGLE writes two columns from the sums that PULL made for them.
#define UNTANGLE(a, b, first, second) \
	VPERMILPS $0xb1, b, b; VBLENDPS $0x55, b, a, Y8; VBLENDPS $0xaa, b, a, Y9; \
	VMOVUPS Y8, (DI)(second*1); VMOVUPS Y9, (DI)(first*1)

// func backwardLanesAVX2(panels []panel, rows []int32, coefs [][4]float32, x [][8]float32)
TEXT ·backwardLanesAVX2(SB), NOSPLIT, $8-96
	FLUSH
	ARGUMENTS
	FROM_END(4)
	JMP nextPanel

panel:
	SUBQ   $16, R8
	PANEL
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7
	TESTQ  $1, CX
	JZ     pair
	SUBQ   $16, SI
	DECQ   CX
	PULL(0, Y0, Y1, Y2, Y3)
	PCALIGN $32

pair:
	SUBQ   $32, SI
	SUBQ   $2, CX
	PULL(1, Y4, Y5, Y6, Y7)
	PULL(0, Y0, Y1, Y2, Y3)
	PREFETCHT0 -2048(SI)
	TESTQ  CX, CX
	JNZ    pair
	VADDPS Y4, Y0, Y0
	VADDPS Y5, Y1, Y1
	VADDPS Y6, Y2, Y2
	VADDPS Y7, Y3, Y3
	FOUR
	OFFSETS(5)
	UNTANGLE(Y2, Y3, R11, R12)
	UNTANGLE(Y0, Y1, AX, DX)

nextPanel:
	CMPQ R8, R9
	JNE  panel
	RESTORE
	VZEROUPPER
	RET
