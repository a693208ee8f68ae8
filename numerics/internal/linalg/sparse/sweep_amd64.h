// The frame of a sweep: func(panels []panel, rows []int32, coefs [][4]T, x []X).
//
//	R8  panel      R9  where the panels end     R10 all rows     BX the panel's rows
//	SI  coefs      DI  x                        CX  rows left

#define ARGUMENTS \
	MOVQ panels_base+0(FP), R8; MOVQ panels_len+8(FP), R9; SHLQ $4, R9; ADDQ R8, R9; \
	MOVQ rows_base+24(FP), R10; MOVQ coefs_base+48(FP), SI; MOVQ x_base+72(FP), DI

// FROM_END starts behind the last panel and its coefficients, whose rows take 1<<shift bytes.
#define FROM_END(shift) XCHGQ R8, R9; MOVQ coefs_len+56(FP), AX; SHLQ $shift, AX; ADDQ AX, SI

#define PANEL MOVQ (R8), BX; MOVL 8(R8), CX; LEAQ (R10)(BX*4), BX

// FOUR reads the four rows at BX. OFFSETS turns them into bytes.
#define FOUR MOVL (BX), AX; MOVL 4(BX), DX; MOVL 8(BX), R11; MOVL 12(BX), R12
#define OFFSETS(shift) SHLQ $shift, AX; SHLQ $shift, DX; SHLQ $shift, R11; SHLQ $shift, R12
