// Package sparseio reads and writes sparse matrices and vectors in the Matrix
// Market format, and reads quadratic programs in the QPS, MPS and LP formats.
//
// Readers take any stream, a pipe included, and tell gzip, bzip2, byte-order
// marks and UTF-16 from its content. To follow their progress, wrap the stream.
// Numbers are correctly rounded, what is written reads back bit for bit, and no
// result depends on the number of threads.
//
// Every error is an [*Error]. A cancelled context is noticed between reads or
// writes, and is found in the error by [errors.Is].
//
// # Limits
//
// A file may have 2³¹−1 rows and as many columns, and lines of 1 MiB, or of 1 GiB
// in LP format. A matrix may have 2³²−1 stored entries, or half as many if it is
// symmetric. Past 2²⁴ rows or columns, a file must hold one entry for every 16 of
// them. Memory is taken as entries arrive, never on the word of a header.
//
// # Concurrency
//
// The functions may be called from many goroutines at once, provided that the
// calls share no Pool. A stream is used by one goroutine at a time, though not
// always the caller's, and never after the call has returned.
package sparseio
