//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// VMAXPD and VMINPD return their first operand, as written here, when either is
// NaN. The operand orders below rely on that to match the plain twins.

#define LESS $0x11

// The hardware's prefetch stops at every page, so the loops fetch AHEAD bytes on.
#define AHEAD 2048

#define LOAD_FRAME \
	MOVQ f+0(FP), AX            \
	MOVQ n+8(FP), CX            \
	MOVQ Frame_X(AX), SI        \
	MOVQ Frame_Lower(AX), R8    \
	MOVQ Frame_Upper(AX), R9    \
	MOVQ Frame_Gradient(AX), DX \
	MOVQ Frame_Inverse(AX), BX  \
	MOVQ Frame_Step(AX), DI     \
	XORQ AX, AX

// From the gradient in Y0: Y1 = down, Y2 = up, Y3 = descent, and Y4 is set
// where descent lies strictly between them. Y14 must be zero.
#define DESCENT \
	VMOVUPD (SI)(AX*8), Y4     \
	VMOVUPD (R8)(AX*8), Y1     \
	VMOVUPD (R9)(AX*8), Y2     \
	VSUBPD  Y4, Y1, Y1         \
	VSUBPD  Y4, Y2, Y2         \
	VSUBPD  Y0, Y14, Y3        \
	VMULPD  (BX)(AX*8), Y3, Y3 \
	VCMPPD  LESS, Y3, Y1, Y4   \
	VCMPPD  LESS, Y2, Y3, Y5   \
	VANDPD  Y5, Y4, Y4

#define FOLD(OP, Y, X) \
	VEXTRACTF128 $1, Y, X0 \
	OP           X0, X, X  \
	VPERMILPD    $1, X, X0 \
	OP           X0, X, X

// func trialVector(f *Frame, n int, length, carry float64) (slope, reach float64)
TEXT ·trialVector(SB), NOSPLIT, $0-48
	LOAD_FRAME
	VBROADCASTSD length+16(FP), Y12
	VBROADCASTSD carry+24(FP), Y13
	VXORPD       Y14, Y14, Y14
	VXORPD       Y10, Y10, Y10
	VXORPD       Y11, Y11, Y11

loop:
	PREFETCHT0  AHEAD(SI)(AX*8)
	PREFETCHT0  AHEAD(DX)(AX*8)
	PREFETCHT0  AHEAD(DI)(AX*8)
	PREFETCHT0  AHEAD(BX)(AX*8)
	VMOVUPD     (DX)(AX*8), Y0
	DESCENT
	VMULPD      Y12, Y3, Y3
	VANDPD      (DI)(AX*8), Y4, Y4
	VFMADD231PD Y13, Y4, Y3
	VMAXPD      Y3, Y1, Y3
	VMINPD      Y3, Y2, Y3
	VMOVUPD     Y3, (DI)(AX*8)
	VFMADD231PD Y0, Y3, Y10
	VBLENDVPD   Y3, Y1, Y2, Y5
	VDIVPD      Y5, Y3, Y5
	VMAXPD      Y11, Y5, Y11
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

	FOLD(VADDPD, Y10, X10)
	FOLD(VMAXPD, Y11, X11)
	VMOVSD X10, slope+32(FP)
	VMOVSD X11, reach+40(FP)
	VZEROUPPER
	RET

// func moveVector(f *Frame, n int, t float64)
TEXT ·moveVector(SB), NOSPLIT, $0-24
	LOAD_FRAME
	VBROADCASTSD t+16(FP), Y12

loop:
	PREFETCHT0  AHEAD(SI)(AX*8)
	PREFETCHT0  AHEAD(DI)(AX*8)
	VMOVUPD     (SI)(AX*8), Y0
	VMOVUPD     (R8)(AX*8), Y1
	VMOVUPD     (R9)(AX*8), Y2
	VFMADD231PD (DI)(AX*8), Y12, Y0
	VMAXPD      Y0, Y1, Y0
	VMINPD      Y0, Y2, Y0
	VMOVUPD     Y0, (SI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

	VZEROUPPER
	RET

// func measureVector(f *Frame, n int, first, second, weight *float64, sums *Norms, t float64)
TEXT ·measureVector(SB), NOSPLIT, $0-56
	LOAD_FRAME
	VBROADCASTSD t+48(FP), Y9

	MOVQ   first+16(FP), R10
	MOVQ   second+24(FP), R11
	MOVQ   weight+32(FP), R12
	VXORPD Y14, Y14, Y14
	VXORPD Y10, Y10, Y10
	VXORPD Y11, Y11, Y11
	VXORPD Y12, Y12, Y12
	VXORPD Y13, Y13, Y13

loop:
	PREFETCHT0  AHEAD(R10)(AX*8)
	PREFETCHT0  AHEAD(R11)(AX*8)
	PREFETCHT0  AHEAD(DX)(AX*8)
	PREFETCHT0  AHEAD(BX)(AX*8)
	PREFETCHT0  AHEAD(R12)(AX*8)
	VMOVUPD      (R10)(AX*8), Y0
	VFMADD231PD  (R11)(AX*8), Y9, Y0
	VSUBPD       (DX)(AX*8), Y0, Y6
	VMOVUPD      Y0, (DX)(AX*8)
	DESCENT
	VANDPD       Y3, Y4, Y4
	VFNMADD231PD Y6, Y4, Y13
	VMAXPD       Y3, Y1, Y3
	VMINPD       Y3, Y2, Y3
	VDIVPD       (BX)(AX*8), Y3, Y5
	VFMADD231PD  Y3, Y5, Y12
	VMULPD       Y5, Y5, Y5
	VADDPD       Y5, Y10, Y10
	VFMADD231PD  (R12)(AX*8), Y5, Y11
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          loop

	MOVQ   sums+40(FP), AX
	FOLD(VADDPD, Y10, X10)
	FOLD(VADDPD, Y11, X11)
	FOLD(VADDPD, Y12, X12)
	FOLD(VADDPD, Y13, X13)
	VMOVSD X10, Norms_Plain(AX)
	VMOVSD X11, Norms_Scaled(AX)
	VMOVSD X12, Norms_Descent(AX)
	VMOVSD X13, Norms_Conjugacy(AX)
	VZEROUPPER
	RET

// func overlapVector(f *Frame, n int, first, second, v *float64, sums *Overlaps)
TEXT ·overlapVector(SB), NOSPLIT, $0-48
	LOAD_FRAME
	MOVQ   first+16(FP), R10
	MOVQ   second+24(FP), R11
	MOVQ   v+32(FP), R12
	VXORPD Y14, Y14, Y14
	VXORPD Y10, Y10, Y10
	VXORPD Y11, Y11, Y11
	VXORPD Y12, Y12, Y12

loop:
	PREFETCHT0  AHEAD(R11)(AX*8)
	PREFETCHT0  AHEAD(DX)(AX*8)
	PREFETCHT0  AHEAD(BX)(AX*8)
	PREFETCHT0  AHEAD(R12)(AX*8)
	VMOVUPD     (R10)(AX*8), Y0
	VADDPD      (R11)(AX*8), Y0, Y0
	VSUBPD      (DX)(AX*8), Y0, Y6
	DESCENT
	VANDPD      (R12)(AX*8), Y4, Y4
	VMULPD      (BX)(AX*8), Y4, Y5
	VFMADD231PD Y4, Y5, Y10
	VFMADD231PD Y0, Y5, Y11
	VFMADD231PD Y6, Y5, Y12
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

	MOVQ   sums+40(FP), AX
	FOLD(VADDPD, Y10, X10)
	FOLD(VADDPD, Y11, X11)
	FOLD(VADDPD, Y12, X12)
	VMOVSD X10, Overlaps_Self(AX)
	VMOVSD X11, Overlaps_Gradient(AX)
	VMOVSD X12, Overlaps_Change(AX)
	VZEROUPPER
	RET

// func leanVector(f *Frame, n int, carry, weight float64, v *float64)
TEXT ·leanVector(SB), NOSPLIT, $0-40
	LOAD_FRAME
	VBROADCASTSD carry+16(FP), Y12
	VBROADCASTSD weight+24(FP), Y13
	MOVQ         v+32(FP), R10

loop:
	PREFETCHT0  AHEAD(DI)(AX*8)
	PREFETCHT0  AHEAD(R10)(AX*8)
	PREFETCHT0  AHEAD(BX)(AX*8)
	VMULPD      (DI)(AX*8), Y12, Y0
	VMULPD      (R10)(AX*8), Y13, Y1
	VFMADD231PD (BX)(AX*8), Y1, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

	VZEROUPPER
	RET

#define EQUAL $0x00
#define UNEQUAL $0x04

// AX holds the Rows.
#define LOAD_ROWS \
	MOVQ   n+8(FP), CX             \
	MOVQ   Rows_Value(AX), SI      \
	MOVQ   Rows_Lower(AX), R8      \
	MOVQ   Rows_Upper(AX), R9      \
	MOVQ   Rows_Multiplier(AX), DX \
	MOVQ   Rows_Penalty(AX), BX    \
	VXORPD Y14, Y14, Y14           \
	XORQ   AX, AX

// Y0 = value, Y1 = lower, Y2 = upper, Y3 = multiplier, Y4 = penalty.
#define NEXT_ROWS \
	VMOVUPD (SI)(AX*8), Y0 \
	VMOVUPD (R8)(AX*8), Y1 \
	VMOVUPD (R9)(AX*8), Y2 \
	VMOVUPD (DX)(AX*8), Y3 \
	VMOVUPD (BX)(AX*8), Y4

// SHIFTED sets Y to the shifted multiplier at the value in Y0. It overwrites Y5.
// It rounds the products, so that a row's result does not depend on which twin takes it.
#define SHIFTED(Y) \
	VSUBPD Y2, Y0, Y   \
	VSUBPD Y1, Y0, Y5  \
	VMULPD Y4, Y, Y    \
	VMULPD Y4, Y5, Y5  \
	VADDPD Y3, Y, Y    \
	VADDPD Y3, Y5, Y5  \
	VMAXPD Y, Y14, Y   \
	VMINPD Y5, Y14, Y5 \
	VADDPD Y5, Y, Y

// func shiftVector(r *Rows, n int, dst *float64) float64
TEXT ·shiftVector(SB), NOSPLIT, $0-32
	MOVQ r+0(FP), AX
	LOAD_ROWS
	MOVQ   dst+16(FP), DI
	VXORPD Y10, Y10, Y10

loop:
	PREFETCHT0  AHEAD(DX)(AX*8)
	PREFETCHT0  AHEAD(BX)(AX*8)
	PREFETCHT0  AHEAD(DI)(AX*8)
	NEXT_ROWS
	SHIFTED(Y6)
	VMOVUPD     Y6, (DI)(AX*8)
	VSUBPD      Y3, Y6, Y6
	VDIVPD      Y4, Y6, Y7
	VFMADD231PD Y6, Y7, Y10
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

	FOLD(VADDPD, Y10, X10)
	VMOVSD X10, ret+24(FP)
	VZEROUPPER
	RET

// func probeVector(r *Rows, n int, along *float64, t float64) (rise, second float64)
TEXT ·probeVector(SB), NOSPLIT, $0-48
	MOVQ r+0(FP), AX
	LOAD_ROWS
	MOVQ         along+16(FP), DI
	VBROADCASTSD t+24(FP), Y12
	VXORPD       Y10, Y10, Y10
	VXORPD       Y11, Y11, Y11

loop:
	PREFETCHT0  AHEAD(SI)(AX*8)
	PREFETCHT0  AHEAD(DX)(AX*8)
	PREFETCHT0  AHEAD(BX)(AX*8)
	PREFETCHT0  AHEAD(DI)(AX*8)
	NEXT_ROWS
	VMOVUPD     (DI)(AX*8), Y8
	SHIFTED(Y6)
	VFMADD231PD Y12, Y8, Y0
	SHIFTED(Y7)
	VCMPPD      EQUAL, Y1, Y2, Y1
	VMULPD      Y6, Y7, Y2
	VCMPPD      LESS, Y2, Y14, Y2
	VORPD       Y1, Y2, Y2         // the row stays on one side
	VCMPPD      UNEQUAL, Y7, Y14, Y3
	VORPD       Y1, Y3, Y3         // it binds at t
	VMULPD      Y8, Y4, Y4
	VMULPD      Y12, Y4, Y5
	VSUBPD      Y6, Y7, Y7
	VBLENDVPD   Y2, Y5, Y7, Y7
	VFMADD231PD Y8, Y7, Y10
	VANDPD      Y3, Y4, Y4
	VFMADD231PD Y8, Y4, Y11
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

	FOLD(VADDPD, Y10, X10)
	FOLD(VADDPD, Y11, X11)
	VMOVSD X10, rise+32(FP)
	VMOVSD X11, second+40(FP)
	VZEROUPPER
	RET
