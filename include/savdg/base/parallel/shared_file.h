#pragma once

#include <savdg/base/files.h>

#include <mpi.h>

#include <functional>

namespace savdg::internal
{
  enum class Durability
  {
    cached,
    on_disk
  };

  /**
   * Writes one file in sections, of which every rank has a share: a section is the share
   * of rank 0, then that of rank 1, and so on. Rank 0 calls @p before_naming when the
   * file is complete but still a draft.
   */
  void
  write_shared_file(const Path                          &path,
                    const std::vector<std::string_view> &shares,
                    Durability                           durability,
                    MPI_Comm                             comm,
                    const std::function<void()>         &before_naming = {});
} // namespace savdg::internal
