// Package layers tests rules for the source: the direction of imports, and that no comparison in a test passes on NaN.
package layers
