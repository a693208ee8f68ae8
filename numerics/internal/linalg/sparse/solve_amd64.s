//go:build !purego

#include "textflag.h"
#include "sweep_amd64.h"

// GATHER reads the four entries of x that FOUR chose. SCATTER writes them, last to first.
#define GATHER(y, x) \
	VMOVSD (DI)(AX*8), x; VMOVHPD (DI)(DX*8), x, x; VMOVSD (DI)(R11*8), X15; VMOVHPD (DI)(R12*8), X15, X15; \
	VINSERTF128 $1, X15, y, y
#define SCATTER(y, x) \
	VEXTRACTF128 $1, y, X15; VMOVHPD X15, (DI)(R12*8); VMOVSD X15, (DI)(R11*8); VMOVHPD x, (DI)(DX*8); VMOVSD x, (DI)(AX*8)

// func forwardAVX2(panels []panel, rows []int32, coefs []quad, x []float64)
TEXT ·forwardAVX2(SB), NOSPLIT, $0-96
	ARGUMENTS
	JMP nextPanel

panel:
	PANEL
	FOUR
	GATHER(Y0, X0)
	ADDQ $16, R8
	JMP  nextTile

tile:
	FOUR
	GATHER(Y5, X5)
	VMULPD     (SI), Y0, Y1
	VMULPD     32(SI), Y0, Y2
	VMULPD     64(SI), Y0, Y3
	VMULPD     96(SI), Y0, Y4
	VSHUFPD    $5, Y2, Y1, Y6
	VBLENDPD   $10, Y2, Y1, Y1
	VADDPD     Y6, Y1, Y1
	VSHUFPD    $5, Y4, Y3, Y6
	VBLENDPD   $10, Y4, Y3, Y3
	VADDPD     Y6, Y3, Y3
	VPERM2F128 $0x21, Y3, Y1, Y2
	VBLENDPD   $12, Y3, Y1, Y1
	VADDPD     Y5, Y1, Y1
	VADDPD     Y2, Y1, Y1
	SCATTER(Y1, X1)

nextTile:
	ADDQ $16, BX
	ADDQ $128, SI
	SUBQ $4, CX
	JNZ  tile

nextPanel:
	CMPQ R8, R9
	JNE  panel
	VZEROUPPER
	RET

// func backwardAVX2(panels []panel, rows []int32, coefs []quad, x []float64)
TEXT ·backwardAVX2(SB), NOSPLIT, $0-96
	ARGUMENTS
	FROM_END(5)
	JMP nextPanel

panel:
	SUBQ   $16, R8
	PANEL
	LEAQ   (BX)(CX*4), BX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

tile:
	SUBQ         $16, BX
	SUBQ         $128, SI
	FOUR
	VBROADCASTSD (DI)(R12*8), Y7
	VFMADD231PD  96(SI), Y7, Y3
	VBROADCASTSD (DI)(R11*8), Y6
	VFMADD231PD  64(SI), Y6, Y2
	VBROADCASTSD (DI)(DX*8), Y5
	VFMADD231PD  32(SI), Y5, Y1
	VBROADCASTSD (DI)(AX*8), Y4
	VFMADD231PD  (SI), Y4, Y0
	SUBQ         $4, CX
	JNZ          tile
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	SCATTER(Y0, X0)

nextPanel:
	CMPQ R8, R9
	JNE  panel
	VZEROUPPER
	RET

// In a block a row of x is two vectors, and a panel's own rows are Y0 to Y7.
#define READ(row, a, b) VMOVUPD (DI)(row*1), a; VMOVUPD 32(DI)(row*1), b
#define WRITE(row, a, b) VMOVUPD a, (DI)(row*1); VMOVUPD b, 32(DI)(row*1)
#define TERM(at, a, b, sumA, sumB) VBROADCASTSD at(SI), Y10; VFMADD231PD a, Y10, sumA; VFMADD231PD b, Y10, sumB

// func forwardBlockAVX2(panels []panel, rows []int32, coefs []quad, x []blockRow)
TEXT ·forwardBlockAVX2(SB), NOSPLIT, $0-96
	ARGUMENTS
	JMP nextPanel

panel:
	PANEL
	FOUR
	OFFSETS(6)
	READ(AX, Y0, Y1)
	READ(DX, Y2, Y3)
	READ(R11, Y4, Y5)
	READ(R12, Y6, Y7)
	ADDQ $16, R8
	ADDQ $16, BX
	ADDQ $128, SI
	SUBQ $4, CX
	JZ   nextPanel

row:
	MOVL (BX), AX
	SHLQ $6, AX
	READ(AX, Y8, Y9)
	TERM(0, Y0, Y1, Y8, Y9)
	TERM(8, Y2, Y3, Y8, Y9)
	TERM(16, Y4, Y5, Y8, Y9)
	TERM(24, Y6, Y7, Y8, Y9)
	WRITE(AX, Y8, Y9)
	PREFETCHT0 2048(SI)
	ADDQ $4, BX
	ADDQ $32, SI
	DECQ CX
	JNZ  row

nextPanel:
	CMPQ R8, R9
	JNE  panel
	VZEROUPPER
	RET

// func backwardBlockAVX2(panels []panel, rows []int32, coefs []quad, x []blockRow)
TEXT ·backwardBlockAVX2(SB), NOSPLIT, $0-96
	ARGUMENTS
	FROM_END(5)
	JMP nextPanel

panel:
	SUBQ   $16, R8
	PANEL
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

row:
	SUBQ $32, SI
	MOVL -4(BX)(CX*4), AX
	SHLQ $6, AX
	READ(AX, Y8, Y9)
	TERM(0, Y8, Y9, Y0, Y1)
	TERM(8, Y8, Y9, Y2, Y3)
	TERM(16, Y8, Y9, Y4, Y5)
	TERM(24, Y8, Y9, Y6, Y7)
	PREFETCHT0 -2048(SI)
	DECQ CX
	JNZ  row
	FOUR
	OFFSETS(6)
	WRITE(R12, Y6, Y7)
	WRITE(R11, Y4, Y5)
	WRITE(DX, Y2, Y3)
	WRITE(AX, Y0, Y1)

nextPanel:
	CMPQ R8, R9
	JNE  panel
	VZEROUPPER
	RET
