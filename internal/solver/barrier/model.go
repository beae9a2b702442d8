package barrier

// model is the problem without its fixed variables and idle rows, in scaled
// units. Variables and rows share one numbering: the n variables come first,
// then the linear rows, then the quadratic ones. So a vector named xu holds x
// and then the multiplier of each row.
//
// The pattern never changes. Only scale and linearize change the values, and
// whoever linearizes away from the iterate must linearize at it again.
type model struct {
	n      int
	cost   []float64
	lo, hi []float64

	// entries is the Newton matrix less its diagonal terms, and the next three
	// slices are its parts.
	entries     []Entry
	hessian     []Entry // of the objective
	jacobian    []Entry // of the linear rows, and then of the quadratic ones
	rowHessians []Entry // of the quadratic rows, each times its multiplier

	// The quadratic rows' coefficients, from which linearize sets their entries.
	linearTerms []float64  // one for each of their entries in jacobian
	quadTerms   []quadTerm // one for each entry of rowHessians

	origin    []int     // the user's variable, or place in u
	unit      []float64 // user's x = unit·x; user's u = unit·u/costScale
	costScale float64
	geometric bool // which scaling is in force
}

// A quadTerm is an entry (i, j) of a quadratic row's Hessian.
type quadTerm struct {
	row              int32
	rowSlot, colSlot int32 // where jacobian holds the derivatives by xᵢ and by xⱼ
	value            float64
}

// size is the number of variables and rows.
func (m *model) size() int { return len(m.lo) }

func (m *model) newVector() []float64 { return make([]float64, m.size()) }

func (m *model) isEquality(i int) bool { return i >= m.n && m.lo[i] == m.hi[i] }

// A status says at which bound a variable or row is held. Its value is the sign
// that the bound's multiplier should have.
type status int8

const (
	atLower  status = -1
	inactive status = 0
	atUpper  status = 1
)

// bound returns the bound that s names. An equality has the same for every s.
func (m *model) bound(i int, s status) float64 {
	if s == atUpper {
		return m.hi[i]
	}
	return m.lo[i]
}
