// Package chaos runs the programs, and a three-node NATS cluster, under seeded faults, and compares every draw with
// that of an undisturbed run.
//
// Plain `go test` deals a few faults on loopback. The build tag chaos, which `make chaos` sets, deals over a
// hundred, with each process in a network namespace of its own. docs/deploy.md describes both.
package chaos
