//go:build !purego

#include "textflag.h"

// HALF does four lanes of a row, with the factor of x in Y0 and that of out in Y1.
#define HALF(at) \
	VMOVUPD at(DI)(AX*1), Y2; VFMSUB231PD at(DX)(AX*1), Y12, Y2; VFMADD231PD at(SI)(AX*1), Y0, Y2; \
	VMOVUPD Y2, at(DI)(AX*1); VMULPD Y1, Y2, Y2; VMOVUPD Y2, at(R8)(AX*1)

// func advanceAVX2(z, x, y, out []block, d []float64, c *recurrence)
TEXT ·advanceAVX2(SB), NOSPLIT, $0-128
	MOVQ         z_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	MOVQ         y_base+48(FP), DX
	MOVQ         out_base+72(FP), R8
	MOVQ         d_base+96(FP), BX
	MOVQ         d_len+104(FP), CX
	MOVQ         c+120(FP), AX
	VBROADCASTSD (AX), Y10
	VBROADCASTSD 8(AX), Y11
	VBROADCASTSD 16(AX), Y12
	VBROADCASTSD 24(AX), Y13
	VBROADCASTSD 32(AX), Y14
	XORQ         AX, AX
	JMP          next

row:
	VBROADCASTSD (BX), Y0
	VMOVAPD      Y0, Y1
	VFMADD213PD  Y10, Y11, Y0
	VFMADD213PD  Y13, Y14, Y1
	HALF(0)
	HALF(32)
	ADDQ         $64, AX
	ADDQ         $8, BX

next:
	DECQ CX
	JGE  row
	VZEROUPPER
	RET

#define DROP(base, at, y) VMOVUPD at(base)(AX*1), y; VSUBPD at(base)(R8*1), y, y

// func edgeProductsAVX2(totals []float64, edges []edge, a, y []block)
TEXT ·edgeProductsAVX2(SB), NOSPLIT, $0-96
	MOVQ totals_base+0(FP), DI
	MOVQ edges_base+24(FP), BX
	MOVQ edges_len+32(FP), CX
	MOVQ a_base+48(FP), SI
	MOVQ y_base+72(FP), DX
	JMP  next

edge:
	MOVL         (BX), AX
	MOVL         4(BX), R8
	SHLQ         $6, AX
	SHLQ         $6, R8
	PREFETCHT0   1024(DX)(AX*1)
	DROP(SI, 0, Y0)
	DROP(SI, 32, Y1)
	DROP(DX, 0, Y2)
	DROP(DX, 32, Y3)
	VMULPD       Y2, Y0, Y0
	VFMADD231PD  Y3, Y1, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VADDSD       (DI), X0, X0
	VMOVSD       X0, (DI)
	ADDQ         $12, BX
	ADDQ         $8, DI

next:
	DECQ CX
	JGE  edge
	VZEROUPPER
	RET
