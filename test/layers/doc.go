// Package layers tests the direction of imports between the module's packages, and that the manual lists them all.
package layers
