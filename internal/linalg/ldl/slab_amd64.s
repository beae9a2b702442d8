//go:build !purego

#include "textflag.h"

// A solve streams the factor from memory. The processor does not foresee reads
// that alternate between rows, so the kernels fetch AHEAD bytes in advance.
#define AHEAD 4096

// Four words from 8·(3-k) on mask the first k lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $56

// SLAB points R8 to R10 at the three rows after SI, which are DX bytes apart.
#define SLAB \
	LEAQ (SI)(DX*1), R8; \
	LEAQ (SI)(DX*2), R9; \
	LEAQ (R8)(DX*2), R10

// FETCH covers as many bytes as four columns of a slab hold.
#define FETCH(distance) \
	LEAQ       (AX*4), R14;          \
	PREFETCHT0 distance(SI)(R14*8);  \
	PREFETCHT0 (distance+64)(SI)(R14*8)

#define ADD_TAIL(row, sum) \
	VMASKMOVPD  (row)(AX*8), Y6, Y5; \
	VFMADD231PD Y5, Y4, sum

#define SUBTRACT_AT(index, sum) \
	MOVLQSX (4*index)(R11), AX; \
	VMOVSD  (DI)(AX*8), X4;     \
	VSUBSD  sum, X4, X4;        \
	VMOVSD  X4, (DI)(AX*8)

#define KNOWN(index, reg) \
	MOVLQSX      (4*index)(R11)(CX*4), AX; \
	VBROADCASTSD (BX)(AX*8), reg

// func subtractDotsAVX2(out *float64, base int, rows *int32, height int, block *float64, stride int, x *float64, width int)
TEXT ·subtractDotsAVX2(SB), NOSPLIT, $0-64
	MOVQ    out+0(FP), DI
	MOVQ    base+8(FP), AX
	SHLQ    $3, AX
	SUBQ    AX, DI
	MOVQ    rows+16(FP), R11
	MOVQ    height+24(FP), CX
	MOVQ    block+32(FP), SI
	MOVQ    stride+40(FP), DX
	SHLQ    $3, DX
	MOVQ    x+48(FP), BX
	MOVQ    width+56(FP), R12
	MOVQ    R12, R13
	ANDQ    $-4, R13
	MOVQ    R12, AX
	NOTQ    AX
	ANDQ    $3, AX
	LEAQ    lanes<>(SB), R8
	VMOVUPD (R8)(AX*8), Y6

slab:
	SLAB
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	XORQ   AX, AX
	JMP    more

columns:
	FETCH(AHEAD)
	VMOVUPD     (BX)(AX*8), Y4
	VFMADD231PD (SI)(AX*8), Y4, Y0
	VFMADD231PD (R8)(AX*8), Y4, Y1
	VFMADD231PD (R9)(AX*8), Y4, Y2
	VFMADD231PD (R10)(AX*8), Y4, Y3
	ADDQ        $4, AX

more:
	CMPQ AX, R13
	JLT  columns
	CMPQ AX, R12
	JEQ  sums
	FETCH(AHEAD)
	VMASKMOVPD (BX)(AX*8), Y6, Y4
	ADD_TAIL(SI, Y0)
	ADD_TAIL(R8, Y1)
	ADD_TAIL(R9, Y2)
	ADD_TAIL(R10, Y3)

sums:
	VHADDPD      Y1, Y0, Y0
	VHADDPD      Y3, Y2, Y2
	VEXTRACTF128 $1, Y0, X1
	VEXTRACTF128 $1, Y2, X3
	VADDPD       X1, X0, X0
	VADDPD       X3, X2, X2
	VUNPCKHPD    X0, X0, X1
	VUNPCKHPD    X2, X2, X3
	SUBTRACT_AT(0, X0)
	SUBTRACT_AT(1, X1)
	SUBTRACT_AT(2, X2)
	SUBTRACT_AT(3, X3)
	LEAQ         (SI)(DX*4), SI
	ADDQ         $16, R11
	SUBQ         $4, CX
	JGT          slab
	VZEROUPPER
	RET

// func subtractRowsAVX2(out *float64, rows *int32, height int, block *float64, stride int, x *float64, width int)
TEXT ·subtractRowsAVX2(SB), NOSPLIT, $0-56
	MOVQ out+0(FP), DI
	MOVQ rows+8(FP), R11
	MOVQ height+16(FP), CX
	MOVQ stride+32(FP), DX
	SHLQ $3, DX
	MOVQ x+40(FP), BX
	MOVQ width+48(FP), R12
	MOVQ R12, R13
	ANDQ $-4, R13
	SUBQ $4, CX

slab:
	MOVQ  CX, SI
	IMULQ DX, SI
	ADDQ  block+24(FP), SI
	SLAB
	KNOWN(0, Y0)
	KNOWN(1, Y1)
	KNOWN(2, Y2)
	KNOWN(3, Y3)
	XORQ  AX, AX
	JMP   more

columns:
	FETCH(-AHEAD)
	VMULPD      (SI)(AX*8), Y0, Y4
	VFMADD231PD (R8)(AX*8), Y1, Y4
	VFMADD231PD (R9)(AX*8), Y2, Y4
	VFMADD231PD (R10)(AX*8), Y3, Y4
	VMOVUPD     (DI)(AX*8), Y5
	VSUBPD      Y4, Y5, Y5
	VMOVUPD     Y5, (DI)(AX*8)
	ADDQ        $4, AX

more:
	CMPQ AX, R13
	JLT  columns
	CMPQ AX, R12
	JEQ  next
	FETCH(-AHEAD)

	// Masked stores are slow on some processors.
tail:
	VMULSD      (SI)(AX*8), X0, X4
	VFMADD231SD (R8)(AX*8), X1, X4
	VFMADD231SD (R9)(AX*8), X2, X4
	VFMADD231SD (R10)(AX*8), X3, X4
	VMOVSD      (DI)(AX*8), X5
	VSUBSD      X4, X5, X5
	VMOVSD      X5, (DI)(AX*8)
	INCQ        AX
	CMPQ        AX, R12
	JLT         tail

next:
	SUBQ $4, CX
	JGE  slab
	VZEROUPPER
	RET
