#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/output/directory.h>

#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace savdg::internal
{
  namespace
  {
    std::string
    numbered(const std::size_t number, const std::string &extension)
    {
      const std::string digits = std::to_string(number);
      return "solution-" + std::string(digits.size() < 5 ? 5 - digits.size() : 0, '0') +
             digits + extension;
    }

    bool
    is_result(const Path &file)
    {
      using namespace file_names;
      const std::string name = file.filename().string();
      for (const char *fixed : {parameters,
                                statistics,
                                summary,
                                series,
                                picture,
                                energy_plot,
                                report,
                                checkpoint,
                                earlier_checkpoint,
                                damaged_checkpoint})
        if (name == fixed)
          return true;
      const std::size_t number =
        std::strtoull(name.c_str() + name.rfind('-') + 1, nullptr, 10);
      const std::size_t part =
        std::strtoull(name.c_str() + name.find('.') + 1, nullptr, 10);
      return name == snapshot(number) || name == frame(number) ||
             name == piece(number, part) || name == index_of_pieces(number);
    }
  } // namespace

  std::string
  file_names::snapshot(const std::size_t number)
  {
    return numbered(number, ".vtu");
  }

  std::string
  file_names::piece(const std::size_t number, const std::size_t piece)
  {
    return numbered(number, "." + std::to_string(piece) + ".vtu");
  }

  std::string
  file_names::index_of_pieces(const std::size_t number)
  {
    return numbered(number, ".pvtu");
  }

  std::string
  file_names::frame(const std::size_t number)
  {
    return numbered(number, ".png");
  }

  void
  check_writable(const Path &directory)
  {
    const auto refuse = [&](const std::string &cause) {
      throw InputError("cannot write to " + in_quotes(directory.string()) + ": " + cause);
    };

    Path existing = std::filesystem::absolute(directory);
    for (std::error_code error;
         !std::filesystem::exists(std::filesystem::symlink_status(existing, error));
         existing = existing.parent_path())
      if (error && error != std::errc::no_such_file_or_directory)
        refuse(error.message());

    // Permission bits do not tell of read-only or full file systems, so try.
    std::string probe = (existing / ".savdg-XXXXXX").string();
    if (mkdtemp(probe.data()) == nullptr)
      refuse(std::strerror(errno));
    rmdir(probe.c_str());
  }

  bool
  is_result_in(const Path &directory, const Path &file)
  {
    std::error_code error;
    const Path      target = std::filesystem::weakly_canonical(file, error);
    return is_result(target) &&
           std::filesystem::equivalent(target.parent_path(), directory, error);
  }

  void
  remove_drafts(const Path &directory)
  {
    for (const auto &entry : std::filesystem::directory_iterator(directory))
      if (const auto name = DraftFile::final_name_of(entry.path());
          name && is_result(*name))
        std::filesystem::remove(entry.path());
  }

  std::optional<Path>
  move_results_aside(const Path &directory)
  {
    std::vector<Path> results;
    for (const auto &entry : std::filesystem::directory_iterator(directory))
      if (is_result(entry.path()))
        results.push_back(entry.path());
    if (results.empty())
      return std::nullopt;

    // Checkpoints go first, so that a run killed here leaves none without its statistics.
    std::sort(results.begin(), results.end());
    Path aside;
    for (unsigned int n = 1; aside.empty() || std::filesystem::exists(aside); ++n)
      aside = directory / ("previous-" + std::to_string(n));
    std::filesystem::create_directory(aside);
    for (const Path &file : results)
      std::filesystem::rename(file, aside / file.filename());
    return aside;
  }
} // namespace savdg::internal
