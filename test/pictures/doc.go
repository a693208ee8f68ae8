// Package pictures tests the commands diagnostics report and diagnostics plot as a user runs them.
package pictures
