#pragma once

#include <csignal>
#include <initializer_list>

namespace triweight {

// Holds signals back from this thread while it lives. A thread that is started meanwhile never gets them.
class BlockedSignals {
 public:
  BlockedSignals() {  // all of them
    sigfillset(&set_);
    pthread_sigmask(SIG_BLOCK, &set_, &before_);
  }

  explicit BlockedSignals(std::initializer_list<int> numbers) {
    sigemptyset(&set_);
    for (const int number : numbers) sigaddset(&set_, number);
    pthread_sigmask(SIG_BLOCK, &set_, &before_);
  }

  BlockedSignals(const BlockedSignals&) = delete;
  BlockedSignals& operator=(const BlockedSignals&) = delete;
  ~BlockedSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

  const sigset_t& set() const { return set_; }

 private:
  sigset_t set_{};
  sigset_t before_{};
};

}  // namespace triweight
