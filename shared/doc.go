// Package shared reads the two files that the programs have in common: a problem file, and the store of a run.
package shared
