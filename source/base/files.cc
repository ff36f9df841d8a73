#include <savdg/base/files.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <optional>
#include <random>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    constexpr std::string_view draft_extension = ".part",
                               draft_letters   = "0123456789abcdef";
    constexpr std::size_t n_draft_letters      = 12;

    /** Such as summary.json.3f09a1c277be.part */
    Path
    new_draft_of(Path path)
    {
      std::random_device random;
      path += ".";
      for (std::size_t i = 0; i < n_draft_letters; ++i)
        path += draft_letters[random() % draft_letters.size()];
      return path += draft_extension;
    }

    /** Where this rank's share of each section starts in the file, and last where that
     * ends. */
    std::vector<std::uint64_t>
    positions_of(const std::vector<std::string_view> &shares, MPI_Comm comm)
    {
      const auto                 n = static_cast<int>(shares.size());
      std::vector<std::uint64_t> ends(n), totals(n), starts(n);
      for (int i = 0; i < n; ++i)
        ends[i] = totals[i] = shares[i].size();
      MPI_Scan(MPI_IN_PLACE, ends.data(), n, MPI_UINT64_T, MPI_SUM, comm);
      MPI_Allreduce(MPI_IN_PLACE, totals.data(), n, MPI_UINT64_T, MPI_SUM, comm);
      std::uint64_t section_start = 0;
      for (int i = 0; i < n; section_start += totals[i++])
        starts[i] = section_start + ends[i] - shares[i].size();
      starts.push_back(section_start);
      return starts;
    }
  } // namespace

  Path
  with_home(const std::string &text)
  {
    const char *home = std::getenv("HOME");
    return home != nullptr && (text == "~" || starts_with(text, "~/")) ?
             home + text.substr(1) :
             text;
  }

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
    if (descriptor >= 0)
      ::close(descriptor);
  }

  void
  OutputFile::close()
  {
    if (descriptor >= 0)
      check(::close(std::exchange(descriptor, -1)) == 0 || errno == EINTR);
  }

  bool
  OutputFile::try_to_lock(const std::uint64_t n_bytes) const
  {
    struct flock range = {};
    range.l_type       = F_WRLCK;
    range.l_whence     = SEEK_SET;
    range.l_start      = static_cast<off_t>(position);
    range.l_len        = static_cast<off_t>(n_bytes);
    return n_bytes == 0 || fcntl(descriptor, F_SETLK, &range) == 0;
  }

  void
  OutputFile::seek(const std::uint64_t new_position)
  {
    position = new_position;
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
        throw RunError("cannot write " +
                       in_quotes(DraftFile::final_name_of(path).value_or(path).string()) +
                       ": " + cause);
      }
  }

  DraftFile::DraftFile(const Path &final_path)
    : path(new_draft_of(final_path))
    , final_path(final_path)
    , file(path)
  {
  }

  std::optional<Path>
  DraftFile::final_name_of(const Path &file)
  {
    if (file.extension() != draft_extension)
      return std::nullopt;

    // The drafts of savdg 0.2 have no letters of their own.
    Path              name    = Path(file).replace_extension();
    const std::string letters = name.extension().string();
    return letters.size() == n_draft_letters + 1 &&
               letters.find_first_not_of(draft_letters, 1) == std::string::npos ?
             name.replace_extension() :
             name;
  }

  DraftFile::~DraftFile()
  {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
  }

  void
  DraftFile::write(const std::string_view bytes)
  {
    file.write(bytes);
  }

  void
  DraftFile::close()
  {
    file.close();
  }

  void
  DraftFile::publish()
  {
    file.close();
    std::filesystem::rename(path, final_path);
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
                    const std::vector<std::string_view> &shares,
                    const Durability                     durability,
                    MPI_Comm                             comm,
                    const std::function<void()>         &before_naming)
  {
    const std::vector<std::uint64_t> starts = positions_of(shares, comm);
    std::optional<DraftFile>         draft;
    std::string                      draft_name;
    on_first_rank(comm,
                  [&] { draft_name = draft.emplace(path).path.filename().string(); });
    broadcast(draft_name, 0, comm);
    const Path draft_path = path.parent_path() / draft_name;

    // An NFS client writes whole pages, and so over its neighbor's bytes, unless it holds
    // a lock on its own range; see nfs(5). Closing the file releases the locks.
    std::optional<OutputFile> file;
    bool                      is_locked = true;
    share_errors(comm, [&] {
      file.emplace(draft_path);
      for (std::size_t i = 0; i < shares.size() && n_ranks(comm) > 1; ++i)
        {
          file->seek(starts[i]);
          is_locked = is_locked && file->try_to_lock(shares[i].size());
        }
    });
    const auto write_shares = [&] {
      for (std::size_t i = 0; i < shares.size(); ++i)
        {
          file->seek(starts[i]);
          file->write(shares[i]);
        }
      if (durability == Durability::on_disk)
        file->sync();
      file->close();
    };
    if (max_over_ranks(is_locked ? 0 : 1, comm) == 0)
      share_errors(comm, write_shares);
    else // Without locks, NFS promises only that an open sees what came before a close.
      for (unsigned int rank = 0; rank < n_ranks(comm); ++rank)
        share_errors(comm, [&] {
          if (rank == this_rank(comm))
            {
              file.emplace(draft_path);
              write_shares();
            }
        });

    on_first_rank(comm, [&] {
      draft->close();

      // Opening the file makes an NFS client ask for its present size.
      if (const auto size = std::ifstream(draft_path, std::ios::ate).tellg();
          static_cast<std::uint64_t>(size) != starts.back())
        throw RunError("cannot write " + in_quotes(path.string()) + ": only " +
                       std::to_string(size) + " of its " + std::to_string(starts.back()) +
                       " bytes arrived; all ranks must see the same Output/Directory");
      if (before_naming)
        before_naming();
      draft->publish();
    });
  }
} // namespace savdg::internal
