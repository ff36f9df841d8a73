#include <savdg/base/collective.h>
#include <savdg/base/files.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <optional>

namespace savdg::internal
{
  namespace
  {
    Path
    draft_of(Path path)
    {
      return path += ".part";
    }
  } // namespace

  std::string
  read_bytes(const Path &path, const std::size_t limit)
  {
    std::ifstream file(path, std::ios::binary);
    std::string   bytes;
    std::string   chunk(1 << 16, '\0');
    while (file && bytes.size() < limit)
      {
        file.read(chunk.data(),
                  static_cast<long>(std::min(chunk.size(), limit - bytes.size())));
        bytes.append(chunk, 0, file.gcount());
      }
    if (!file && !file.eof())
      throw InputError("cannot read " + in_quotes(path.string()) + ": " +
                       std::strerror(errno));
    return bytes;
  }

  OutputFile::OutputFile(Path path, const std::uint64_t position)
    : path(std::move(path))
    , descriptor(open(this->path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666))
    , position(position)
  {
    check(descriptor >= 0);
  }

  OutputFile::~OutputFile()
  {
    close(descriptor);
  }

  void
  OutputFile::write(std::string_view bytes)
  {
    while (!bytes.empty())
      {
        const ssize_t written =
          pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(position));
        if (written < 0 && errno == EINTR)
          continue;
        check(written > 0);
        bytes.remove_prefix(written);
        position += written;
      }
  }

  void
  OutputFile::truncate()
  {
    check(ftruncate(descriptor, static_cast<off_t>(position)) == 0);
  }

  void
  OutputFile::sync()
  {
    check(fsync(descriptor) == 0);
  }

  void
  OutputFile::check(const bool success) const
  {
    if (!success)
      {
        const std::string cause = std::strerror(errno);
        throw RunError("cannot write " + in_quotes(path.string()) + ": " + cause);
      }
  }

  DraftFile::DraftFile(const Path &final_path)
    : final_path(final_path)
    , file(draft_of(final_path))
  {
    file.truncate();
  }

  DraftFile::~DraftFile()
  {
    std::error_code ignored;
    std::filesystem::remove(draft_of(final_path), ignored);
  }

  void
  DraftFile::write(const std::string_view bytes)
  {
    file.write(bytes);
  }

  void
  DraftFile::publish()
  {
    std::filesystem::rename(draft_of(final_path), final_path);
  }

  void
  write_file(const Path &path, const std::string_view content)
  {
    DraftFile file(path);
    file.write(content);
    file.publish();
  }

  // Plain writes, not MPI-IO: each error then has its cause, and no lock files appear.
  void
  write_shared_file(const Path                          &path,
                    const std::vector<std::string_view> &pieces,
                    const Durability                     durability,
                    MPI_Comm                             comm,
                    const std::function<void()>         &before_naming)
  {
    std::uint64_t size = 0;
    for (const std::string_view piece : pieces)
      size += piece.size();
    std::uint64_t end = 0;
    MPI_Scan(&size, &end, 1, MPI_UINT64_T, MPI_SUM, comm);

    std::optional<DraftFile> draft;
    on_first_rank(comm, [&] { draft.emplace(path); });
    share_errors(comm, [&] {
      OutputFile file(draft_of(path), end - size);
      for (const std::string_view piece : pieces)
        file.write(piece);
      if (durability == Durability::on_disk)
        file.sync();
    });
    on_first_rank(comm, [&] {
      if (before_naming)
        before_naming();
      draft->publish();
    });
  }
} // namespace savdg::internal
