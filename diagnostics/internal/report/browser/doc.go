// Package browser tests the report in headless Chromium. Its tests have the build tag external.
package browser
