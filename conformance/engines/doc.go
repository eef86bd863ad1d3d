// Package engines holds the tests and benchmarks that need a real engine, or a
// peer to compare with. It is a module of its own, so that no user of the
// library downloads their drivers. The run script installs and runs it all.
package engines
