#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace savdg::internal
{
  using Path = std::filesystem::path;

  /** @p text as a path, with the user's home directory for a leading ~. */
  Path
  with_home(const std::string &text);

  /** Up to @p limit bytes from the start of a file. Throws an InputError. */
  std::string
  read_bytes(const Path &path, std::size_t limit);

  /** A file of which any part can be read. Every failure is an InputError. */
  class InputFile
  {
  public:
    explicit InputFile(Path path);
    InputFile(const InputFile &) = delete;
    InputFile &
    operator=(const InputFile &) = delete;
    ~InputFile();

    std::uint64_t
    size() const;

    std::string
    read(std::uint64_t position, std::size_t n_bytes) const;

  private:
    void
    check(bool success) const;

    Path path;
    int  descriptor;
  };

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

    /** Locks the whole range that @p n_bytes will fill, if the file system has locks. */
    bool
    try_to_lock(std::uint64_t n_bytes) const;

    /** Moves on to another @p new_position. */
    void
    seek(std::uint64_t new_position);

    /**
     * NFS reports a full quota only here, so a file that matters must be closed by this.
     */
    void
    close();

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
   * Until then it has a name that was never used: NFS clients remember for a minute which
   * file a name stood for, and would write into the one before.
   */
  class DraftFile
  {
  public:
    explicit DraftFile(const Path &final_path);
    DraftFile(const DraftFile &) = delete;
    DraftFile &
    operator=(const DraftFile &) = delete;
    ~DraftFile();

    /** The name that @p file was to get, if it is a draft. */
    static std::optional<Path>
    final_name_of(const Path &file);

    void
    write(std::string_view bytes);

    void
    close();

    /** Closes the file, and gives it its name. */
    void
    publish();

    const Path path;

  private:
    Path       final_path;
    OutputFile file;
  };

  void
  write_file(const Path &path, std::string_view content);

} // namespace savdg::internal
