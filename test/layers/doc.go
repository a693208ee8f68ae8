// Package layers tests the direction of imports between the module's packages.
package layers
