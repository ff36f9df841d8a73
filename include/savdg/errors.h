#pragma once

#include <stdexcept>

namespace savdg
{
  /** The input is wrong; no output has been touched. Thrown on all ranks alike. */
  class InputError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /** A run cannot go on. Thrown on all ranks alike. */
  class RunError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };
} // namespace savdg
