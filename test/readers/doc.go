// Package readers tests the output of summary, field, export and query as their users read it.
//
// The tests with the build tag external use other programs: Python with meshio, zarr and xarray, and R with posterior.
package readers
