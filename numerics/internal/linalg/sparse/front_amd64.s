//go:build !purego

#include "textflag.h"

// func scatterAVX2(data, val []float64, loads []load)
TEXT ·scatterAVX2(SB), NOSPLIT, $0-72
	MOVQ data_base+0(FP), DI
	MOVQ val_base+24(FP), SI
	MOVQ loads_base+48(FP), BX
	MOVQ loads_len+56(FP), CX
	JMP  next

#define COPY(at) MOVL at(BX), AX; MOVL at+4(BX), DX; MOVQ (SI)(AX*8), AX; MOVQ AX, (DI)(DX*8)

pair:
	COPY(0)
	COPY(8)
	ADDQ $16, BX

next:
	SUBQ  $2, CX
	JGE   pair
	TESTQ $1, CX
	JZ    done
	COPY(0)

done:
	RET

// ADDROW adds four values to contiguous columns from AX on. ADDEACH adds them to columns AX, DX, R14 and R15.
#define ADDROW(from, row) VMOVUPD from, Y0; VADDPD (row)(AX*8), Y0, Y0; VMOVUPD Y0, (row)(AX*8)
#define ADDONE(from, to) VMOVSD from, X0; VADDSD to, X0, X0; VMOVSD X0, to
#define ADDEACH(row) \
	ADDONE((SI), (row)(AX*8)); ADDONE(8(SI), (row)(DX*8)); ADDONE(16(SI), (row)(R14*8)); ADDONE(24(SI), (row)(R15*8))
#define TARGET(at, row) MOVL at(BX), row; IMULQ DX, row; LEAQ (AX)(row*8), row

// func extendAddAVX2(data []float64, size int, from []float64, stride int, slots []int32, upper bool)
TEXT ·extendAddAVX2(SB), NOSPLIT, $8-89
	MOVQ stride+56(FP), R12
	SHLQ $3, R12
	LEAQ (R12)(R12*2), R13
	MOVQ slots_base+64(FP), BX
	MOVQ slots_len+72(FP), AX
	LEAQ (BX)(AX*4), DI        // end of the slots
	MOVQ BX, first-8(SP)       // slot of the first column

strip:
	MOVQ data_base+0(FP), AX
	MOVQ size+24(FP), DX
	TARGET(0, R8)
	TARGET(4, R9)
	TARGET(8, R10)
	TARGET(12, R11)
	MOVQ first-8(SP), CX
	MOVQ from_base+32(FP), SI

tile:
	MOVL (CX), AX
	MOVL 12(CX), R15
	LEAL 3(AX), DX
	CMPL DX, R15
	JNE  scattered
	ADDROW((SI), R8)
	ADDROW((SI)(R12*1), R9)
	ADDROW((SI)(R12*2), R10)
	ADDROW((SI)(R13*1), R11)
	JMP  right

scattered:
	MOVL 4(CX), DX
	MOVL 8(CX), R14
	ADDEACH(R8)
	ADDQ R12, SI
	ADDEACH(R9)
	ADDQ R12, SI
	ADDEACH(R10)
	ADDQ R12, SI
	ADDEACH(R11)
	SUBQ R13, SI

right:
	ADDQ $32, SI
	ADDQ $16, CX
	CMPQ CX, DI
	JLT  tile
	MOVBQZX upper+88(FP), AX
	SHLQ $4, AX
	ADDQ AX, first-8(SP)
	LEAQ (AX)(R12*2), AX
	SHLQ $1, AX
	ADDQ AX, from_base+32(FP)
	ADDQ $16, BX
	CMPQ BX, DI
	JLT  strip
	VZEROUPPER
	RET

// TRANSPOSE sets Y4 to Y7 to the columns of the rows Y0 to Y3.
#define TRANSPOSE \
	VUNPCKLPD Y1, Y0, Y8; VUNPCKHPD Y1, Y0, Y9; VUNPCKLPD Y3, Y2, Y10; VUNPCKHPD Y3, Y2, Y11; \
	VPERM2F128 $0x20, Y10, Y8, Y4; VPERM2F128 $0x20, Y11, Y9, Y5; \
	VPERM2F128 $0x31, Y10, Y8, Y6; VPERM2F128 $0x31, Y11, Y9, Y7

// JORDAN is one step of Gauss–Jordan inversion in place. lane selects the pivot's column for a permutation, and
// bit for a blend. Y12 collects the pivots, Y13 holds ones and Y14 zeros.
#define CLEAR(lane, bit, pivot, row) \
	VPERMPD lane, row, Y9; VBLENDPD bit, Y14, row, row; VFNMADD231PD pivot, Y9, row
#define JORDAN(lane, bit, pivot, a, b, c) \
	VPERMPD lane, pivot, Y8; VBLENDPD bit, pivot, Y12, Y12; VBLENDPD bit, Y13, pivot, pivot; VDIVPD Y8, pivot, pivot; \
	CLEAR(lane, bit, pivot, a); CLEAR(lane, bit, pivot, b); CLEAR(lane, bit, pivot, c)

// COMBINE sets Y8 to minus the rows r0 to r3, weighted by the values at a to d.
#define COMBINE(a, b, c, d, r0, r1, r2, r3) \
	VXORPD Y8, Y8, Y8; VBROADCASTSD a, Y9; VFNMADD231PD r0, Y9, Y8; VBROADCASTSD b, Y9; VFNMADD231PD r1, Y9, Y8; \
	VBROADCASTSD c, Y9; VFNMADD231PD r2, Y9, Y8; VBROADCASTSD d, Y9; VFNMADD231PD r3, Y9, Y8

// func factorPanelAVX2(front []float64, stride int, lower, upper []quad, pivots *quad)
TEXT ·factorPanelAVX2(SB), NOSPLIT, $0-88
	MOVQ    front_base+0(FP), SI
	MOVQ    stride+24(FP), R8
	SHLQ    $3, R8
	LEAQ    (R8)(R8*2), R9
	MOVQ    lower_base+32(FP), BX
	MOVQ    upper_base+56(FP), DI
	MOVQ    upper_len+64(FP), CX
	VMOVUPD (SI), Y0
	VMOVUPD (SI)(R8*1), Y1
	VMOVUPD (SI)(R8*2), Y2
	VMOVUPD (SI)(R9*1), Y3
	TESTQ   BX, BX
	JNZ     invert
	TRANSPOSE
	VBLENDPD $1, Y5, Y1, Y1
	VBLENDPD $3, Y6, Y2, Y2
	VBLENDPD $7, Y7, Y3, Y3

invert:
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X13
	VBROADCASTSD X13, Y13
	VXORPD       Y14, Y14, Y14
	JORDAN($0x00, $1, Y0, Y1, Y2, Y3)
	JORDAN($0x55, $2, Y1, Y2, Y3, Y0)
	JORDAN($0xaa, $4, Y2, Y3, Y0, Y1)
	JORDAN($0xff, $8, Y3, Y0, Y1, Y2)
	MOVQ    pivots+80(FP), AX
	VMOVUPD Y12, (AX)
	TRANSPOSE
	VMOVUPD Y4, (DI)
	VMOVUPD Y5, 32(DI)
	VMOVUPD Y6, 64(DI)
	VMOVUPD Y7, 96(DI)
	LEAQ    (SI)(R8*4), DX // the rows below; SI runs along the columns to the right
	ADDQ    $32, SI
	SHLQ    $5, CX
	MOVQ    $128, AX
	TESTQ   BX, BX
	JZ      nextSymmetric
	VMOVUPD Y0, (BX)
	VMOVUPD Y1, 32(BX)
	VMOVUPD Y2, 64(BX)
	VMOVUPD Y3, 96(BX)
	JMP     nextGeneral

general:
	COMBINE((DX), 8(DX), 16(DX), 24(DX), Y0, Y1, Y2, Y3)
	VMOVUPD Y8, (BX)(AX*1)
	VMOVUPD Y8, (DX)
	COMBINE((SI), (SI)(R8*1), (SI)(R8*2), (SI)(R9*1), Y4, Y5, Y6, Y7)
	VMOVUPD Y8, (DI)(AX*1)
	ADDQ    R8, DX
	ADDQ    $8, SI
	ADDQ    $32, AX

nextGeneral:
	CMPQ AX, CX
	JLT  general
	VZEROUPPER
	RET

symmetric:
	COMBINE((SI), (SI)(R8*1), (SI)(R8*2), (SI)(R9*1), Y4, Y5, Y6, Y7)
	VMOVUPD Y8, (DI)(AX*1)
	VMOVUPD Y8, (DX)
	ADDQ    R8, DX
	ADDQ    $8, SI
	ADDQ    $32, AX

nextSymmetric:
	CMPQ AX, CX
	JLT  symmetric
	VZEROUPPER
	RET
