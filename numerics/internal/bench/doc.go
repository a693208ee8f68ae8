// Package bench measures the built programs and the solvers beside SciPy; `make bench` runs it, on Linux. It lies
// here so that it can hand SciPy the very matrices that the solvers see.
package bench
