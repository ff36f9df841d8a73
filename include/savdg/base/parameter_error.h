#pragma once

#include <savdg/errors.h>

#include <string>

namespace savdg::internal
{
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
