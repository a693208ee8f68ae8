// Package pinned holds the test that a seed gives the same draws and fields, bit for bit, from one build to the next.
package pinned
