#pragma once

#include <savdg/errors.h>

#include <string>

namespace savdg::internal
{
  /** A fault in one parameter. Parameters::locate() adds where the user set it. */
  class ParameterError : public InputError
  {
  public:
    ParameterError(const std::string &path, const std::string &cause)
      : InputError(path + ": " + cause)
      , path(path)
    {
    }

    /** Such as "Domain/Cells". */
    std::string path;
  };

  /**
   * Runs @p work, and blames the parameter at @p path for an InputError that it throws.
   */
  template <typename Work>
  auto
  blaming(const std::string &path, Work work)
  {
    try
      {
        return work();
      }
    catch (const ParameterError &)
      {
        throw;
      }
    catch (const InputError &error)
      {
        throw ParameterError(path, error.what());
      }
  }
} // namespace savdg::internal
