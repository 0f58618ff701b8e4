#pragma once

namespace triweight::cli {

// After this call, SIGUSR1, SIGTERM and the first SIGINT only set the flag that is_signalled() returns. A second SIGINT
// ends the process.
void watch_signals();

bool is_signalled();

}  // namespace triweight::cli
