#include <savdg/base/parallel/collective.h>
#include <savdg/input/encoding.h>
#include <savdg/input/user_file.h>

namespace savdg::internal
{
  std::string
  read_limited_file(const Path &path, const std::size_t megabyte_limit)
  {
    const std::size_t limit = megabyte_limit << 20;
    std::string       bytes = read_bytes(path, limit + 1);
    if (bytes.size() > limit)
      throw InputError(path.string() + ": the file is too large: the limit is " +
                       std::to_string(megabyte_limit) + " MB");
    return bytes;
  }

  std::string
  read_text_file(const Path &path, const std::size_t megabyte_limit, MPI_Comm comm)
  {
    std::string text;
    on_first_rank(comm, [&] {
      const std::string bytes = read_limited_file(path, megabyte_limit);
      text                    = naming_file(path, [&] { return decode_text(bytes); });
    });
    broadcast(text, 0, comm);
    return text;
  }
} // namespace savdg::internal
