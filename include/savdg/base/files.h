#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace savdg::internal
{
  using Path = std::filesystem::path;

  /** Up to @p limit bytes from the start of a file. Throws an InputError. */
  std::string
  read_bytes(const Path &path, std::size_t limit);

  /** A file open for writing. Every failure is a RunError that names file and cause. */
  class OutputFile
  {
  public:
    /** Opens or creates the file, leaves its content, and stands at @p position. */
    explicit OutputFile(Path path, std::uint64_t position = 0);
    OutputFile(const OutputFile &) = delete;
    OutputFile &
    operator=(const OutputFile &) = delete;
    ~OutputFile();

    void
    write(std::string_view bytes);

    /** Drops all that follows the current position. */
    void
    truncate();

    /** Returns when the content would survive a loss of power. */
    void
    sync();

  private:
    void
    check(bool success) const;

    Path          path;
    int           descriptor;
    std::uint64_t position;
  };

  /**
   * A file that takes its name only when it is complete, so none is ever seen in part.
   */
  class DraftFile
  {
  public:
    explicit DraftFile(const Path &final_path);
    DraftFile(const DraftFile &) = delete;
    DraftFile &
    operator=(const DraftFile &) = delete;
    ~DraftFile();

    void
    write(std::string_view bytes);

    void
    publish();

  private:
    Path       final_path;
    OutputFile file;
  };

  void
  write_file(const Path &path, std::string_view content);

  enum class Durability
  {
    cached,
    on_disk
  };

  /**
   * Writes one file of the pieces of rank 0, then those of rank 1, and so on. Rank 0
   * calls @p before_naming when the file is complete but still a draft.
   */
  void
  write_shared_file(const Path                          &path,
                    const std::vector<std::string_view> &pieces,
                    Durability                           durability,
                    MPI_Comm                             comm,
                    const std::function<void()>         &before_naming = {});
} // namespace savdg::internal
