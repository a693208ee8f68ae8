//go:build !purego

#include "textflag.h"

// HORNER takes one more Taylor coefficient into both halves of a row.
#define HORNER(k) \
	VMOVUPD (32*k)(R8), Y6; \
	VFMADD213PD Y6, Y0, Y4; \
	VFMADD213PD Y6, Y1, Y5

// REDUCE clamps x, and splits it into t (left in x) and 2^k (in kbits).
#define REDUCE(x, kbits) \
	VMULPD Y9, x, x; \
	VMINPD x, Y10, x; \
	VMAXPD x, Y11, x; \
	VMOVAPD Y13, kbits; \
	VFMADD231PD Y12, x, kbits; \
	VSUBPD Y13, kbits, Y6; \
	VFNMADD231PD Y14, Y6, x; \
	VFNMADD231PD (32*6)(R8), Y6, x; \
	VPSLLQ $52, kbits, kbits

// func rootAVX(r, v []Double, mean, u []float64)
TEXT ·rootAVX(SB), NOSPLIT, $0-96
	MOVQ r_base+0(FP), DI
	MOVQ r_len+8(FP), CX
	MOVQ v_base+24(FP), SI
	MOVQ mean_base+48(FP), AX
	MOVQ u_base+72(FP), BX
	LEAQ ·expTable(SB), R8
	VMOVUPD (32*0)(R8), Y9
	VMOVUPD (32*1)(R8), Y10
	VMOVUPD (32*2)(R8), Y11
	VMOVUPD (32*3)(R8), Y12
	VMOVUPD (32*4)(R8), Y13
	VMOVUPD (32*5)(R8), Y14
	JMP test

row:
	VBROADCASTSD (AX), Y7
	VADDPD (DI), Y7, Y0
	VADDPD 32(DI), Y7, Y1
	REDUCE(Y0, Y2)
	REDUCE(Y1, Y3)
	VMOVUPD (32*7)(R8), Y4
	VMOVAPD Y4, Y5
	HORNER(8)
	HORNER(9)
	HORNER(10)
	HORNER(11)
	HORNER(12)
	HORNER(13)
	HORNER(14)
	HORNER(15)
	HORNER(16)
	HORNER(17)
	VMULPD Y2, Y4, Y4
	VMULPD Y3, Y5, Y5
	VMOVUPD Y4, (DI)
	VMOVUPD Y5, 32(DI)
	VBROADCASTSD (BX), Y7
	VMULPD Y7, Y4, Y4
	VMULPD Y7, Y5, Y5
	VMOVUPD Y4, (SI)
	VMOVUPD Y5, 32(SI)
	ADDQ $64, DI
	ADDQ $64, SI
	ADDQ $8, AX
	ADDQ $8, BX

test:
	DECQ CX
	JGE  row
	VZEROUPPER
	RET

// GATHER adds entry AX+k of the matrix, times r and v at its column, to four accumulators.
#define GATHER(k, r0, r1, v0, v1) \
	MOVL (4*k)(R9)(AX*4), DX; \
	SHLQ $6, DX; \
	VBROADCASTSD (8*k)(R10)(AX*8), Y8; \
	VFMADD231PD (R11)(DX*1), Y8, r0; \
	VFMADD231PD 32(R11)(DX*1), Y8, r1; \
	VFMADD231PD (R12)(DX*1), Y8, v0; \
	VFMADD231PD 32(R12)(DX*1), Y8, v1

// FINISH writes half h of a row from its sums. Y8 holds the load, Y9 the diagonal and DX the row's offset.
#define FINISH(h, pr, pv) \
	VDIVPD (32*h)(R11)(DX*1), Y13, Y4; \
	VMULPD Y4, pr, pr; \
	VFMADD231PD Y4, Y8, pv; \
	VFNMADD231PD (32*h)(R12)(DX*1), pr, pv; \
	VMULPD Y14, pv, pv; \
	VSUBPD Y9, pr, pr; \
	VCVTPD2PSY pv, X4; \
	VCVTPD2PSY pr, X5; \
	VMOVUPS X4, (16*h)(DI); \
	VMOVUPS X5, (16*h)(SI)

// func residualAVX(res, shift []Single, ptr, col []int32, val []float64, r, v []Double, load, diagonal []float64, scale float64)
TEXT ·residualAVX(SB), NOSPLIT, $0-224
	MOVQ res_base+0(FP), DI
	MOVQ shift_base+24(FP), SI
	MOVQ ptr_base+48(FP), R8
	MOVQ col_base+72(FP), R9
	MOVQ val_base+96(FP), R10
	MOVQ r_base+120(FP), R11
	MOVQ v_base+144(FP), R12
	MOVQ load_base+168(FP), R13
	VBROADCASTSD scale+216(FP), Y14
	VMOVUPD ·expTable+(32*17)(SB), Y13
	XORQ CX, CX
	JMP  test

row:
	MOVL (R8)(CX*4), AX
	MOVL 4(R8)(CX*4), BX
	DECQ BX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	JMP  pairs

pair:
	GATHER(0, Y0, Y1, Y2, Y3)
	GATHER(1, Y4, Y5, Y6, Y7)
	ADDQ $2, AX

pairs:
	CMPQ AX, BX
	JLT  pair
	JGT  sum
	GATHER(0, Y0, Y1, Y2, Y3)

sum:
	VADDPD Y4, Y0, Y0
	VADDPD Y5, Y1, Y1
	VADDPD Y6, Y2, Y2
	VADDPD Y7, Y3, Y3
	VBROADCASTSD (R13)(CX*8), Y8
	MOVQ diagonal_base+192(FP), DX
	VBROADCASTSD (DX)(CX*8), Y9
	MOVQ CX, DX
	SHLQ $6, DX
	FINISH(0, Y0, Y2)
	FINISH(1, Y1, Y3)
	ADDQ $32, DI
	ADDQ $32, SI
	INCQ CX

test:
	CMPQ CX, res_len+8(FP)
	JLT  row
	VZEROUPPER
	RET

#define PRODUCT(k, acc) \
	VMOVUPS (32*k)(SI), Y4; \
	VFMADD231PS (32*k)(DI), Y4, acc

// func dotAVX(sum *Single, a, b []Single)
TEXT ·dotAVX(SB), NOSPLIT, $0-56
	MOVQ a_base+8(FP), SI
	MOVQ a_len+16(FP), CX
	MOVQ b_base+32(FP), DI
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	JMP  fours

four:
	PRODUCT(0, Y0)
	PRODUCT(1, Y1)
	PRODUCT(2, Y2)
	PRODUCT(3, Y3)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $4, CX

fours:
	CMPQ CX, $4
	JGE  four
	JMP  ones

one:
	PRODUCT(0, Y0)
	ADDQ $32, SI
	ADDQ $32, DI

ones:
	DECQ CX
	JGE  one
	VADDPS Y1, Y0, Y0
	VADDPS Y3, Y2, Y2
	VADDPS Y2, Y0, Y0
	MOVQ sum+0(FP), AX
	VMOVUPS Y0, (AX)
	VZEROUPPER
	RET

// func directionAVX(p, m, ap, z, res, shift []Single, beta *Single)
TEXT ·directionAVX(SB), NOSPLIT, $0-152
	MOVQ p_base+0(FP), R8
	MOVQ p_len+8(FP), CX
	MOVQ m_base+24(FP), R9
	MOVQ ap_base+48(FP), R10
	MOVQ z_base+72(FP), R11
	MOVQ res_base+96(FP), R12
	MOVQ shift_base+120(FP), R13
	MOVQ beta+144(FP), AX
	VMOVUPS (AX), Y2
	XORQ AX, AX
	JMP  test

row:
	VMOVUPS (R11)(AX*1), Y0
	VMOVUPS (R12)(AX*1), Y1
	VFMADD231PS (R8)(AX*1), Y2, Y0
	VFMADD231PS (R9)(AX*1), Y2, Y1
	VMOVUPS Y0, (R8)(AX*1)
	VMOVUPS Y1, (R9)(AX*1)
	VFMADD231PS (R13)(AX*1), Y0, Y1
	VMOVUPS Y1, (R10)(AX*1)
	ADDQ $32, AX

test:
	DECQ CX
	JGE  row
	VZEROUPPER
	RET

// func stepAVX(x, res, z, p, ap []Single, alpha *Single)
TEXT ·stepAVX(SB), NOSPLIT, $0-128
	MOVQ x_base+0(FP), R8
	MOVQ x_len+8(FP), CX
	MOVQ res_base+24(FP), R9
	MOVQ z_base+48(FP), R10
	MOVQ p_base+72(FP), R11
	MOVQ ap_base+96(FP), R12
	MOVQ alpha+120(FP), AX
	VMOVUPS (AX), Y2
	XORQ AX, AX
	JMP  test

row:
	VMOVUPS (R8)(AX*1), Y0
	VMOVUPS (R9)(AX*1), Y1
	VFMADD231PS (R11)(AX*1), Y2, Y0
	VFNMADD231PS (R12)(AX*1), Y2, Y1
	VMOVUPS Y0, (R8)(AX*1)
	VMOVUPS Y1, (R9)(AX*1)
	VMOVUPS Y1, (R10)(AX*1)
	ADDQ $32, AX

test:
	DECQ CX
	JGE  row
	VZEROUPPER
	RET

#define LESS(k, acc) \
	MOVL (4*k)(R9)(AX*4), DX; \
	SHLQ $5, DX; \
	VBROADCASTSS (4*k)(R10)(AX*4), Y2; \
	VFNMADD231PS (R11)(DX*1), Y2, acc

// func subtractAVX(y []Single, ptr, col []int32, val []float32, x []Single)
TEXT ·subtractAVX(SB), NOSPLIT, $0-120
	MOVQ y_base+0(FP), DI
	MOVQ y_len+8(FP), CX
	MOVQ ptr_base+24(FP), R8
	MOVQ col_base+48(FP), R9
	MOVQ val_base+72(FP), R10
	MOVQ x_base+96(FP), R11
	JMP  test

row:
	MOVL (R8), AX
	MOVL 4(R8), BX
	DECQ BX
	CMPQ AX, BX
	JGT  next
	VMOVUPS (DI), Y0
	VXORPS Y1, Y1, Y1
	JMP  pairs

pair:
	LESS(0, Y0)
	LESS(1, Y1)
	ADDQ $2, AX

pairs:
	CMPQ AX, BX
	JLT  pair
	JGT  sum
	LESS(0, Y0)

sum:
	VADDPS Y1, Y0, Y0
	VMOVUPS Y0, (DI)

next:
	ADDQ $32, DI
	ADDQ $4, R8

test:
	DECQ CX
	JGE  row
	VZEROUPPER
	RET

// func correctAVX(v []Double, x []Single, scale float64)
TEXT ·correctAVX(SB), NOSPLIT, $0-56
	MOVQ v_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	VBROADCASTSD scale+48(FP), Y2
	VXORPS Y3, Y3, Y3
	JMP  test

row:
	VCVTPS2PD (SI), Y0
	VCVTPS2PD 16(SI), Y1
	VFMADD213PD (DI), Y2, Y0
	VFMADD213PD 32(DI), Y2, Y1
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPS Y3, (SI)
	ADDQ $64, DI
	ADDQ $32, SI

test:
	DECQ CX
	JGE  row
	VZEROUPPER
	RET

// func mismatchAVX(sum *Double, out []Double, ptr, col []int32, val []float64, v, r []Double, data []float64)
TEXT ·mismatchAVX(SB), NOSPLIT, $0-176
	MOVQ out_base+8(FP), DI
	MOVQ out_len+16(FP), CX
	MOVQ ptr_base+32(FP), R8
	MOVQ col_base+56(FP), R9
	MOVQ val_base+80(FP), R10
	MOVQ v_base+104(FP), R11
	MOVQ r_base+128(FP), R12
	MOVQ data_base+152(FP), R13
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	JMP  test

row:
	MOVL (R8), AX
	MOVL 4(R8), BX
	VBROADCASTSD (R13), Y0
	VSUBPD Y0, Y5, Y0
	VMOVAPD Y0, Y1
	JMP  entries

entry:
	MOVL (R9)(AX*4), DX
	SHLQ $6, DX
	VBROADCASTSD (R10)(AX*8), Y4
	VMOVUPD (R11)(DX*1), Y2
	VMOVUPD 32(R11)(DX*1), Y3
	VDIVPD (R12)(DX*1), Y2, Y2
	VDIVPD 32(R12)(DX*1), Y3, Y3
	VFMADD231PD Y2, Y4, Y0
	VFMADD231PD Y3, Y4, Y1
	INCQ AX

entries:
	CMPQ AX, BX
	JLT  entry
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VFMADD231PD Y0, Y0, Y6
	VFMADD231PD Y1, Y1, Y7
	ADDQ $64, DI
	ADDQ $4, R8
	ADDQ $8, R13

test:
	DECQ CX
	JGE  row
	MOVQ sum+0(FP), AX
	VMOVUPD Y6, (AX)
	VMOVUPD Y7, 32(AX)
	VZEROUPPER
	RET
