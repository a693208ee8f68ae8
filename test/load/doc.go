// Package load measures what one coordinator can feed, with real worker processes on loopback.
//
// Its tests are behind the build tag load, which `make load` sets. Costs are in the coordinator's own processor
// time, so they hold on a machine that the workers keep busy. docs/deploy.md has the figures.
package load
