#include <savdg/base/parallel/shared_errors.h>
#include <savdg/simulation/problem/model_changes.h>

namespace savdg::internal
{
  void
  ModelChanges::record(Parameters &parameters, std::unique_ptr<Settings> next)
  {
    for (const std::string &path : parameters.paths())
      if (const std::string text = next->parameters.text_of(path);
          text != parameters.text_of(path))
        {
          if (!notes.contains(path))
            notes[path]["earlier"].push_back(
              {parameters.text_of(path), parameters.meaning(path)});
          notes[path]["text"] = text;
          parameters.set_text(path, text);
        }
    latest = std::move(next);
  }

  void
  ModelChanges::repeat(const nlohmann::json &stored,
                       Parameters           &parameters,
                       MPI_Comm              comm)
  {
    const std::vector<std::string> known = parameters.paths();
    for (const auto &item : stored.items())
      {
        const std::string    &path   = item.key();
        const nlohmann::json &change = item.value(), &earlier = change.at("earlier");
        if (std::count(known.begin(), known.end(), path) == 0 ||
            !parameters.unmet_condition(path).empty())
          continue;

        // A value that no job has begun with is the caller's new wish.
        const std::string text = change.at("text");
        const bool        is_outdated =
          std::any_of(earlier.begin(), earlier.end(), [&](const nlohmann::json &value) {
            return parameters.has_value(path, value.at(0), value.at(1));
          });
        if (!is_outdated && parameters.text_of(path) != text)
          continue;
        notes[path] = change;
        if (!is_outdated)
          notes[path]["earlier"].push_back({text, parameters.meaning(path)});
        if (parameters.text_of(path) != text)
          messages.push_back(joined(
            {"Going on with", path, "=", text + ", as it was set during the run"}, " "));
        parameters.set_text(path, text);
      }
    if (!notes.empty())
      share_errors(comm, [&] { parameters.assign_members(); });
  }

} // namespace savdg::internal
