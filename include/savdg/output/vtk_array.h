#pragma once

#include <savdg/output/compression.h>

#include <mpi.h>

#include <string>
#include <string_view>
#include <vector>

namespace savdg::internal
{
  /** This rank's share of each section of a file; see write_shared_file(). */
  using FileShares = std::vector<std::string>;

  /** Appends @p text, once for all ranks. */
  void
  append_markup(FileShares &file, const std::string &text, MPI_Comm comm);

  /**
   * Appends one DataArray element of a VTK file, with the @p bytes of all ranks in turn.
   */
  void
  append_data_array(FileShares        &file,
                    const std::string &attributes,
                    std::string_view   bytes,
                    Compression        compression,
                    MPI_Comm           comm);
} // namespace savdg::internal
