// Package docs tests the documentation: the commands of the README and the tutorial run as written, and links lead
// somewhere. It needs Go, make and sh.
package docs
