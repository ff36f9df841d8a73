#pragma once

#include <savdg/base/files.h>
#include <savdg/errors.h>

namespace savdg::internal
{
  /** All bytes of a file. Throws an InputError if it is larger than the limit. */
  std::string
  read_limited_file(const Path &path, std::size_t megabyte_limit);

  /** Reads and decodes a user's text file on rank 0, and gives it to all ranks. */
  std::string
  read_text_file(const Path &path, std::size_t megabyte_limit, MPI_Comm comm);

  /** Runs @p work, and puts the name of @p file before an InputError that it throws. */
  template <typename Work>
  auto
  naming_file(const Path &file, Work work)
  {
    try
      {
        return work();
      }
    catch (const InputError &error)
      {
        throw InputError(file.string() + ": " + error.what());
      }
  }
} // namespace savdg::internal
