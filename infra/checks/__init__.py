"""The checks that need more than Rust: the rehearsal, the browser test, the SCIM suites and the benchmark."""
