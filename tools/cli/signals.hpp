#pragma once

namespace triweight::cli {

// From now on SIGUSR1, SIGTERM and the first SIGINT are only noted. A second SIGINT ends the process.
void watch_signals();

bool is_signalled();

}  // namespace triweight::cli
