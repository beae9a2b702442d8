package lp

import "github.com/sparseopt/sparseopt/internal/format/mps"

// discreteVariable consumes a name in a section of variables that are not continuous.
func (p *parser) discreteVariable() {
	var refusal error
	switch {
	case p.kind != name:
	case p.section == integers:
		refusal = p.opt.CheckInteger(p.text, "integer")
	case p.section == binaries:
		refusal = p.opt.CheckInteger(p.text, "binary (integer)")
	default:
		refusal = mps.NotContinuous(p.text, "semi-continuous")
	}
	if refusal != nil {
		p.fail(p.line, refusal)
	}
	if j, ok := p.variable(); ok {
		p.uses[j].integer = true
		p.uses[j].binary = p.uses[j].binary || p.section == binaries
	}
}

// relax comes last, since Bounds may stand on either side of Binaries.
func (p *parser) relax() {
	f := &p.file
	for j, use := range p.uses {
		if use.integer {
			f.Relaxed.Add(f.Variables[j])
		}
		if use.binary {
			f.Lower[j], f.Upper[j] = max(f.Lower[j], 0), min(f.Upper[j], 1)
		}
	}
}
