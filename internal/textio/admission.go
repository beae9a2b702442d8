package textio

import "context"

// An Admission is asked while a large file is read, and may end that with an error. It
// hears how many more bytes the reader is about to take.
type Admission func(more int) error

type admissionKey struct{}

// WithAdmission returns a context under which a model is read only as far as admit
// allows. It is for the command, which alone knows how much memory the process may have.
func WithAdmission(ctx context.Context, admit Admission) context.Context {
	return context.WithValue(ctx, admissionKey{}, admit)
}

// AdmitBy puts the lines under the Admission of ctx, if it has one.
func (l *Lines) AdmitBy(ctx context.Context) {
	l.admission, _ = ctx.Value(admissionKey{}).(Admission)
}

// Admit asks the Admission, once the file has proved large enough for whole chunks.
func (l *Lines) Admit(more int) error {
	if l.admission == nil || l.size < fullChunk {
		return nil
	}
	return l.admission(more)
}
