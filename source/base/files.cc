#include <savdg/base/files.h>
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

  InputFile::InputFile(Path path)
    : path(std::move(path))
    , descriptor(open(this->path.c_str(), O_RDONLY | O_CLOEXEC))
  {
    check(descriptor >= 0);
  }

  InputFile::~InputFile()
  {
    close(descriptor);
  }

  std::uint64_t
  InputFile::size() const
  {
    const off_t end = lseek(descriptor, 0, SEEK_END);
    check(end >= 0);
    return end;
  }

  std::string
  InputFile::read(const std::uint64_t position, const std::size_t n_bytes) const
  {
    std::string bytes(n_bytes, '\0');
    for (std::size_t done = 0; done < n_bytes;)
      {
        const ssize_t count = pread(
          descriptor, &bytes[done], n_bytes - done, static_cast<off_t>(position + done));
        if (count < 0 && errno == EINTR)
          continue;
        errno = count == 0 ? ENODATA : errno;
        check(count > 0);
        done += count;
      }
    return bytes;
  }

  void
  InputFile::check(const bool success) const
  {
    if (!success)
      {
        const std::string cause = std::strerror(errno);
        throw InputError("cannot read " + in_quotes(path.string()) + ": " + cause);
      }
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

} // namespace savdg::internal
