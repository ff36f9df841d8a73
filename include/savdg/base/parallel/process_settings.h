#pragma once

#include <sys/resource.h>

#include <map>
#include <string>

namespace savdg::internal
{
  /**
   * Puts back, when it goes out of scope, what a library's start may change for the whole
   * process: the environment, the locale, the limit of the stack and OpenMP's threads.
   * The process may be a user's program or Python.
   */
  class ProcessSettingsGuard
  {
  public:
    ProcessSettingsGuard();

    ProcessSettingsGuard(const ProcessSettingsGuard &) = delete;

    ProcessSettingsGuard &
    operator=(const ProcessSettingsGuard &) = delete;

    ~ProcessSettingsGuard();

  private:
    std::map<std::string, std::string> environment;
    std::string                        locale;
    rlimit                             stack{};

    /** The values of those OpenMP settings that the process has, by their setter. */
    std::map<void (*)(int), int> openmp;
  };
} // namespace savdg::internal
