//go:build !purego

#include "textflag.h"

// LOCATE points reg at row number index of the matrix at SI with offsets at DX.
#define LOCATE(index, reg) \
	MOVQ (8*index)(DX), reg; \
	LEAQ (SI)(reg*8), reg

#define ACCUMULATE(row, low, high) \
	VBROADCASTSD (row)(AX*8), Y10; \
	VFMADD231PD  Y8, Y10, low;     \
	VFMADD231PD  Y9, Y10, high

#define SUBTRACT(row, low, high) \
	VMOVUPD (row), Y8;    \
	VMOVUPD 32(row), Y9;  \
	VSUBPD  low, Y8, Y8;  \
	VSUBPD  high, Y9, Y9; \
	VMOVUPD Y8, (row);    \
	VMOVUPD Y9, 32(row)

// func subtractTileAVX2(depth int, left *float64, leftRows *[4]int, strip, out *float64, outRows *[4]int)
TEXT ·subtractTileAVX2(SB), NOSPLIT, $0-48
	MOVQ depth+0(FP), CX
	MOVQ left+8(FP), SI
	MOVQ leftRows+16(FP), DX
	MOVQ strip+24(FP), BX
	LOCATE(0, R8)
	LOCATE(1, R9)
	LOCATE(2, R10)
	LOCATE(3, R11)
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	XORQ   AX, AX

	PCALIGN $32

step:
	VMOVUPD (BX), Y8
	VMOVUPD 32(BX), Y9
	ACCUMULATE(R8, Y0, Y1)
	ACCUMULATE(R9, Y2, Y3)
	ACCUMULATE(R10, Y4, Y5)
	ACCUMULATE(R11, Y6, Y7)
	ADDQ    $64, BX
	INCQ    AX
	CMPQ    AX, CX
	JLT     step

	MOVQ out+32(FP), SI
	MOVQ outRows+40(FP), DX
	LOCATE(0, R8)
	LOCATE(1, R9)
	LOCATE(2, R10)
	LOCATE(3, R11)
	SUBTRACT(R8, Y0, Y1)
	SUBTRACT(R9, Y2, Y3)
	SUBTRACT(R10, Y4, Y5)
	SUBTRACT(R11, Y6, Y7)
	VZEROUPPER
	RET
