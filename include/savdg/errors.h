#pragma once

#include <stdexcept>
#include <string>

namespace savdg
{
  /** The input is wrong; no output has been touched. Thrown on all ranks alike. */
  class InputError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /** A fault in one parameter. savdg adds the file and line where the user set it. */
  class ParameterError : public InputError
  {
  public:
    /** The message is the @p path and then the @p cause, such as "must be positive". */
    ParameterError(const std::string &path, const std::string &cause)
      : InputError(path + ": " + cause)
      , path(path)
    {
    }

    std::string path; ///< such as "Domain/Cells"
  };

  /** A run cannot go on. Thrown on all ranks alike. */
  class RunError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };
} // namespace savdg
