//go:build !purego

#include "textflag.h"

// Four lanes read at offset 32-8n select the first n.
DATA tail<>+0(SB)/8, $-1
DATA tail<>+8(SB)/8, $-1
DATA tail<>+16(SB)/8, $-1
DATA tail<>+24(SB)/8, $-1
GLOBL tail<>(SB), RODATA|NOPTR, $64

// A tile is four rows of c held in registers, one to three vectors wide.
//
//	DI  tile of c     SI  stride of c        R13 three strides of c
//	AX  column of a   DX  stride down a      R10 three strides down a   R8  stride across a
//	BX  row of b      R9  stride of b        R12 top of the tile's columns in b
//	CX  terms left    R11 columns left

#define LOAD(at, r0, r1, r2, r3) \
	VMOVUPD at(DI), r0; VMOVUPD at(DI)(SI*1), r1; VMOVUPD at(DI)(SI*2), r2; VMOVUPD at(DI)(R13*1), r3

#define STORE(at, r0, r1, r2, r3) \
	VMOVUPD r0, at(DI); VMOVUPD r1, at(DI)(SI*1); VMOVUPD r2, at(DI)(SI*2); VMOVUPD r3, at(DI)(R13*1)

#define START MOVQ R14, AX; MOVQ R12, BX; MOVQ R15, CX
#define TERM(loop) ADDQ R8, AX; ADDQ R9, BX; DECQ CX; JNZ loop
#define NEXT(cols) ADDQ $(8*cols), DI; ADDQ $(8*cols), R12; SUBQ $cols, R11

#define ROW1(a, r) VBROADCASTSD a, Y15; VFMADD231PD Y12, Y15, r
#define ROW2(a, r, s) ROW1(a, r); VFMADD231PD Y13, Y15, s
#define ROW3(a, r, s, t) ROW2(a, r, s); VFMADD231PD Y14, Y15, t

#define WIDE1(a, r) VBROADCASTSD a, Z15; VFMADD231PD Z12, Z15, r
#define WIDE2(a, r, s) WIDE1(a, r); VFMADD231PD Z13, Z15, s
#define WIDE3(a, r, s, t) WIDE2(a, r, s); VFMADD231PD Z14, Z15, t

// func tilesAVX(c *float64, cs int, a *float64, down, across int, b *float64, bs, m, n, k, skew int, wide bool)
TEXT ·tilesAVX(SB), NOSPLIT, $0-89
	MOVQ cs+8(FP), SI
	MOVQ a+16(FP), R14
	MOVQ down+24(FP), DX
	MOVQ across+32(FP), R8
	MOVQ bs+48(FP), R9
	MOVQ k+72(FP), R15
	LEAQ (SI)(SI*2), R13
	LEAQ (DX)(DX*2), R10

strip:
	MOVQ c+0(FP), DI
	MOVQ b+40(FP), R12
	MOVQ n+64(FP), R11
	CMPB wide+88(FP), $0
	JEQ  cols12

cols24:
	CMPQ R11, $24
	JLT  cols16
	LOAD(0, Z0, Z1, Z2, Z3)
	LOAD(64, Z4, Z5, Z6, Z7)
	LOAD(128, Z8, Z9, Z10, Z11)
	START
	PCALIGN $32

loop24:
	VMOVUPD (BX), Z12
	VMOVUPD 64(BX), Z13
	VMOVUPD 128(BX), Z14
	WIDE3((AX), Z0, Z4, Z8)
	WIDE3((AX)(DX*1), Z1, Z5, Z9)
	WIDE3((AX)(DX*2), Z2, Z6, Z10)
	WIDE3((AX)(R10*1), Z3, Z7, Z11)
	TERM(loop24)
	STORE(0, Z0, Z1, Z2, Z3)
	STORE(64, Z4, Z5, Z6, Z7)
	STORE(128, Z8, Z9, Z10, Z11)
	NEXT(24)
	JMP  cols24

cols16:
	CMPQ R11, $16
	JLT  cols12
	LOAD(0, Z0, Z1, Z2, Z3)
	LOAD(64, Z4, Z5, Z6, Z7)
	START

loop16:
	VMOVUPD (BX), Z12
	VMOVUPD 64(BX), Z13
	WIDE2((AX), Z0, Z4)
	WIDE2((AX)(DX*1), Z1, Z5)
	WIDE2((AX)(DX*2), Z2, Z6)
	WIDE2((AX)(R10*1), Z3, Z7)
	TERM(loop16)
	STORE(0, Z0, Z1, Z2, Z3)
	STORE(64, Z4, Z5, Z6, Z7)
	NEXT(16)

cols12:
	CMPQ R11, $12
	JLT  cols8
	LOAD(0, Y0, Y1, Y2, Y3)
	LOAD(32, Y4, Y5, Y6, Y7)
	LOAD(64, Y8, Y9, Y10, Y11)
	START
	PCALIGN $32

loop12:
	VMOVUPD (BX), Y12
	VMOVUPD 32(BX), Y13
	VMOVUPD 64(BX), Y14
	ROW3((AX), Y0, Y4, Y8)
	ROW3((AX)(DX*1), Y1, Y5, Y9)
	ROW3((AX)(DX*2), Y2, Y6, Y10)
	ROW3((AX)(R10*1), Y3, Y7, Y11)
	TERM(loop12)
	STORE(0, Y0, Y1, Y2, Y3)
	STORE(32, Y4, Y5, Y6, Y7)
	STORE(64, Y8, Y9, Y10, Y11)
	NEXT(12)
	JMP  cols12

cols8:
	CMPQ R11, $8
	JLT  cols4
	LOAD(0, Y0, Y1, Y2, Y3)
	LOAD(32, Y4, Y5, Y6, Y7)
	START

loop8:
	VMOVUPD (BX), Y12
	VMOVUPD 32(BX), Y13
	ROW2((AX), Y0, Y4)
	ROW2((AX)(DX*1), Y1, Y5)
	ROW2((AX)(DX*2), Y2, Y6)
	ROW2((AX)(R10*1), Y3, Y7)
	TERM(loop8)
	STORE(0, Y0, Y1, Y2, Y3)
	STORE(32, Y4, Y5, Y6, Y7)
	NEXT(8)

cols4:
	CMPQ R11, $4
	JLT  rest
	LOAD(0, Y0, Y1, Y2, Y3)
	START

loop4:
	VMOVUPD (BX), Y12
	ROW1((AX), Y0)
	ROW1((AX)(DX*1), Y1)
	ROW1((AX)(DX*2), Y2)
	ROW1((AX)(R10*1), Y3)
	TERM(loop4)
	STORE(0, Y0, Y1, Y2, Y3)
	NEXT(4)

rest:
	TESTQ R11, R11
	JLE   below
	LEAQ  tail<>+32(SB), AX
	NEGQ  R11
	VMOVUPD    (AX)(R11*8), Y13
	VMASKMOVPD (DI), Y13, Y0
	VMASKMOVPD (DI)(SI*1), Y13, Y1
	VMASKMOVPD (DI)(SI*2), Y13, Y2
	VMASKMOVPD (DI)(R13*1), Y13, Y3
	MOVQ  k+72(FP), R15 // dynamic linking uses R15 to reach tail
	START

loopRest:
	VMASKMOVPD (BX), Y13, Y12
	ROW1((AX), Y0)
	ROW1((AX)(DX*1), Y1)
	ROW1((AX)(DX*2), Y2)
	ROW1((AX)(R10*1), Y3)
	TERM(loopRest)
	VMASKMOVPD Y0, Y13, (DI)
	VMASKMOVPD Y1, Y13, (DI)(SI*1)
	VMASKMOVPD Y2, Y13, (DI)(SI*2)
	VMASKMOVPD Y3, Y13, (DI)(R13*1)

below:
	SUBQ $4, m+56(FP)
	JLE  done
	MOVQ skew+80(FP), AX
	SUBQ AX, n+64(FP)
	JLE  done
	SHLQ $3, AX
	ADDQ AX, b+40(FP)
	LEAQ (AX)(SI*4), AX
	ADDQ AX, c+0(FP)
	LEAQ (R14)(DX*4), R14
	JMP  strip

done:
	VZEROUPPER
	RET
