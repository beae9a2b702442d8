//go:build !purego

#include "textflag.h"

// AHEAD is how many bytes ahead a matrix's values are prefetched. A prefetch
// past the end of a slice cannot fault.
#define AHEAD 2048

// The four words at tailMask+24-8n select the first n of four lanes, n < 4.
DATA tailMask<>+0(SB)/8, $-1
DATA tailMask<>+8(SB)/8, $-1
DATA tailMask<>+16(SB)/8, $-1
GLOBL tailMask<>(SB), RODATA|NOPTR, $56

// DOT sets X0 to the dot product of the CX values at SI and at DI, and moves SI
// past them. R8 holds tailMask+24. It overwrites AX, CX, DI and Y1 to Y7.
#define DOT \
	VXORPD X0, X0, X0            \
	CMPQ CX, $16                 \
	JB fours                     \
	VXORPD X1, X1, X1            \
	VXORPD X2, X2, X2            \
	VXORPD X3, X3, X3            \
sixteens:                        \
	PREFETCHT0 AHEAD(SI)         \
	PREFETCHT0 (AHEAD+64)(SI)    \
	VMOVUPD (SI), Y4             \
	VMOVUPD 32(SI), Y5           \
	VMOVUPD 64(SI), Y6           \
	VMOVUPD 96(SI), Y7           \
	VFMADD231PD (DI), Y4, Y0     \
	VFMADD231PD 32(DI), Y5, Y1   \
	VFMADD231PD 64(DI), Y6, Y2   \
	VFMADD231PD 96(DI), Y7, Y3   \
	ADDQ $128, SI                \
	ADDQ $128, DI                \
	SUBQ $16, CX                 \
	CMPQ CX, $16                 \
	JAE sixteens                 \
	VADDPD Y1, Y0, Y0            \
	VADDPD Y3, Y2, Y2            \
	VADDPD Y2, Y0, Y0            \
fours:                           \
	CMPQ CX, $4                  \
	JB tail                      \
	PREFETCHT0 AHEAD(SI)         \
	VMOVUPD (SI), Y4             \
	VFMADD231PD (DI), Y4, Y0     \
	ADDQ $32, SI                 \
	ADDQ $32, DI                 \
	SUBQ $4, CX                  \
	JMP fours                    \
tail:                            \
	SHLQ $3, CX                  \
	JZ total                     \
	MOVQ R8, AX                  \
	SUBQ CX, AX                  \
	VMOVDQU (AX), Y6             \
	VMASKMOVPD (SI), Y6, Y4      \
	VMASKMOVPD (DI), Y6, Y5      \
	VFMADD231PD Y5, Y4, Y0       \
	ADDQ CX, SI                  \
total:                           \
	VEXTRACTF128 $1, Y0, X1      \
	VADDPD X1, X0, X0            \
	VUNPCKHPD X0, X0, X1         \
	VADDSD X1, X0, X0

// func dotAVX2(x, y []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ y_base+24(FP), DI
	LEAQ tailMask<>+24(SB), R8
	DOT
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

// func runDotsAVX2(dst, x []float64, runs []Run, value []float64)
TEXT ·runDotsAVX2(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), R9
	MOVQ x_base+24(FP), R10
	MOVQ runs_base+48(FP), BX
	MOVQ runs_len+56(FP), DX
	MOVQ value_base+72(FP), SI
	LEAQ tailMask<>+24(SB), R8
	TESTQ DX, DX
	JZ done

run:
	MOVL 4(BX), DI
	MOVL 8(BX), CX
	LEAQ (R10)(DI*8), DI
	DOT
	MOVL (BX), AX
	VADDSD (R9)(AX*8), X0, X0
	VMOVSD X0, (R9)(AX*8)
	ADDQ $12, BX
	DECQ DX
	JNZ run

done:
	VZEROUPPER
	RET

// UPDATE adds factor times the four values at offset(SI) to those at offset(DI).
#define UPDATE(offset, factor) \
	VMOVUPD offset(DI), Y1             \
	VFMADD231PD offset(SI), factor, Y1 \
	VMOVUPD Y1, offset(DI)

// UPDATE_ONE adds X0 times the value at SI to that at DI, and moves both on.
#define UPDATE_ONE \
	VMOVSD (DI), X1          \
	VFMADD231SD (SI), X0, X1 \
	VMOVSD X1, (DI)          \
	ADDQ $8, SI              \
	ADDQ $8, DI

// func axpyAVX2(dst []float64, alpha float64, x []float64)
TEXT ·axpyAVX2(SB), NOSPLIT, $0-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+32(FP), SI
	VBROADCASTSD alpha+24(FP), Y0
	JMP test

eights:
	UPDATE(0, Y0)
	UPDATE(32, Y0)
	ADDQ $64, SI
	ADDQ $64, DI

test:
	SUBQ $8, CX
	JAE eights
	ADDQ $8, CX
	JZ done

ones:
	UPDATE_ONE
	DECQ CX
	JNZ ones

done:
	VZEROUPPER
	RET

// func mulAddAVX2(dst, value, x []float64)
TEXT ·mulAddAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ value_base+24(FP), BX
	MOVQ x_base+48(FP), SI
	JMP test

eights:
	PREFETCHT0 AHEAD(BX)
	VMOVUPD (BX), Y0
	VMOVUPD 32(BX), Y2
	UPDATE(0, Y0)
	UPDATE(32, Y2)
	ADDQ $64, BX
	ADDQ $64, SI
	ADDQ $64, DI

test:
	SUBQ $8, CX
	JAE eights
	ADDQ $8, CX
	JZ done

ones:
	VMOVSD (BX), X0
	UPDATE_ONE
	ADDQ $8, BX
	DECQ CX
	JNZ ones

done:
	VZEROUPPER
	RET

// SCATTER handles entry k of the places at BX and the values at DX, with R9
// column bits. Vector gathers and scatters measure no faster.
#define SCATTER(k) \
	MOVL (4*k)(BX), AX             \
	BZHIL R9, AX, R8               \
	SHRXL R9, AX, AX               \
	VMOVSD (8*k)(DX), X0           \
	VMOVSD (SI)(R8*8), X1          \
	VFMADD213SD (DI)(AX*8), X1, X0 \
	VMOVSD X0, (DI)(AX*8)

// func scatterAVX2(dst, x []float64, places []Place, value []float64, columnBits uint)
TEXT ·scatterAVX2(SB), NOSPLIT, $0-104
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ places_base+48(FP), BX
	MOVQ places_len+56(FP), CX
	MOVQ value_base+72(FP), DX
	MOVQ columnBits+96(FP), R9
	JMP test

eights:
	PREFETCHT0 AHEAD(DX)
	PREFETCHT0 (AHEAD/2)(BX)
	SCATTER(0)
	SCATTER(1)
	SCATTER(2)
	SCATTER(3)
	SCATTER(4)
	SCATTER(5)
	SCATTER(6)
	SCATTER(7)
	ADDQ $32, BX
	ADDQ $64, DX

test:
	SUBQ $8, CX
	JAE eights
	ADDQ $8, CX
	JZ done

ones:
	SCATTER(0)
	ADDQ $4, BX
	ADDQ $8, DX
	DECQ CX
	JNZ ones

done:
	RET

// CODED is SCATTER with codes at DX, into the palette at R10.
#define CODED(k) \
	MOVL (4*k)(BX), AX             \
	MOVBLZX k(DX), R11             \
	BZHIL R9, AX, R8               \
	SHRXL R9, AX, AX               \
	VMOVSD (R10)(R11*8), X0        \
	VMOVSD (SI)(R8*8), X1          \
	VFMADD213SD (DI)(AX*8), X1, X0 \
	VMOVSD X0, (DI)(AX*8)

// func scatterCodedAVX2(dst, x []float64, places []Place, codes []uint8, palette *Palette, columnBits uint)
TEXT ·scatterCodedAVX2(SB), NOSPLIT, $0-112
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ places_base+48(FP), BX
	MOVQ places_len+56(FP), CX
	MOVQ codes_base+72(FP), DX
	MOVQ palette+96(FP), R10
	MOVQ columnBits+104(FP), R9
	JMP test

eights:
	PREFETCHT0 (AHEAD/4)(DX)
	PREFETCHT0 (AHEAD/2)(BX)
	CODED(0)
	CODED(1)
	CODED(2)
	CODED(3)
	CODED(4)
	CODED(5)
	CODED(6)
	CODED(7)
	ADDQ $32, BX
	ADDQ $8, DX

test:
	SUBQ $8, CX
	JAE eights
	ADDQ $8, CX
	JZ done

ones:
	CODED(0)
	ADDQ $4, BX
	INCQ DX
	DECQ CX
	JNZ ones

done:
	RET

// func stencilAVX2(dst, x []float64, columns []int32, value []float64)
TEXT ·stencilAVX2(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ columns_base+48(FP), BX
	MOVQ columns_len+56(FP), R9
	MOVQ value_base+72(FP), DX
	JMP test

sixteens:
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2
	VMOVUPD 96(DI), Y3
	XORQ AX, AX

wideTerm:
	MOVL (BX)(AX*4), R8
	VBROADCASTSD (DX)(AX*8), Y4
	VFMADD231PD (SI)(R8*8), Y4, Y0
	VFMADD231PD 32(SI)(R8*8), Y4, Y1
	VFMADD231PD 64(SI)(R8*8), Y4, Y2
	VFMADD231PD 96(SI)(R8*8), Y4, Y3
	INCQ AX
	CMPQ AX, R9
	JB wideTerm
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	ADDQ $128, SI
	ADDQ $128, DI

test:
	SUBQ $16, CX
	JAE sixteens
	ADDQ $16, CX
	JZ done

ones:
	VMOVSD (DI), X0
	XORQ AX, AX

term:
	MOVL (BX)(AX*4), R8
	VMOVSD (DX)(AX*8), X4
	VFMADD231SD (SI)(R8*8), X4, X0
	INCQ AX
	CMPQ AX, R9
	JB term
	VMOVSD X0, (DI)
	ADDQ $8, SI
	ADDQ $8, DI
	DECQ CX
	JNZ ones

done:
	VZEROUPPER
	RET

// BLOCK loads the block at BX into Y8 to Y11, and adds each of its rows times
// the four values at SI to that row's sum in Y0 to Y3.
#define BLOCK \
	VMOVUPD (SI), Y12        \
	VMOVUPD (BX), Y8         \
	VMOVUPD 32(BX), Y9       \
	VMOVUPD 64(BX), Y10      \
	VMOVUPD 96(BX), Y11      \
	VFMADD231PD Y12, Y8, Y0  \
	VFMADD231PD Y12, Y9, Y1  \
	VFMADD231PD Y12, Y10, Y2 \
	VFMADD231PD Y12, Y11, Y3

// func panelAVX2(dst, x, panel []float64)
TEXT ·panelAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ panel_base+48(FP), BX
	VBROADCASTSD -32(SI)(CX*8), Y4
	VBROADCASTSD -24(SI)(CX*8), Y5
	VBROADCASTSD -16(SI)(CX*8), Y6
	VBROADCASTSD -8(SI)(CX*8), Y7
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	JMP test

mirrored:
	PREFETCHT0 AHEAD(BX)
	PREFETCHT0 (AHEAD+64)(BX)
	BLOCK
	VFMADD213PD (DI), Y4, Y8
	VFMADD231PD Y5, Y9, Y8
	VFMADD231PD Y6, Y10, Y8
	VFMADD231PD Y7, Y11, Y8
	VMOVUPD Y8, (DI)
	ADDQ $128, BX
	ADDQ $32, SI
	ADDQ $32, DI

test:
	SUBQ $4, CX
	JNZ mirrored

	// The diagonal block is stored whole, so it has no mirror image.
	BLOCK
	VHADDPD Y1, Y0, Y0
	VHADDPD Y3, Y2, Y2
	VPERM2F128 $0x20, Y2, Y0, Y1
	VPERM2F128 $0x31, Y2, Y0, Y3
	VADDPD Y3, Y1, Y0
	VADDPD (DI), Y0, Y0
	VMOVUPD Y0, (DI)
	VZEROUPPER
	RET
