#pragma once

namespace triweight::cli {

// A scheduler's warning, SIGUSR1, may come while the program is still starting. This holds it back until it is known
// whether there is a checkpoint to write. A command that solves nothing never hears it.
void hold_warning_signal();
void release_warning_signal();

// After this call, SIGUSR1, SIGTERM and the first SIGINT only set the flag that is_signalled() returns. A second SIGINT
// ends the process.
void watch_signals();

bool is_signalled();

}  // namespace triweight::cli
