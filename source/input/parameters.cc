#include <savdg/input/parameters.h>

#include <deal.II/base/exceptions.h>

namespace savdg::internal
{
  namespace
  {
    bool
    has_control_character(const std::string &text)
    {
      return std::any_of(text.begin(), text.end(), [](const unsigned char c) {
        return c < ' ' && c != '\t';
      });
    }
  } // namespace

  Section
  Parameters::top_level()
  {
    return {*this, ""};
  }

  void
  Parameters::declare(const std::string &path,
                      const std::string &default_text,
                      const std::string &description,
                      const Syntax      &syntax,
                      Assignment         assign)
  {
    declarations.push_back(path);
    if (std::count(declarations.begin(), declarations.end(), path) > 1)
      {
        entry(path).assign = [first = entry(path).assign, assign](const Value &value) {
          assign(value);
          return first(value);
        };
        return;
      }
    entries.push_back({path, default_text, description, syntax, std::move(assign)});
  }

  std::vector<std::string>
  Parameters::paths_declared_by(const std::function<void()> &declare)
  {
    const auto n_before = static_cast<std::ptrdiff_t>(declarations.size());
    declare();
    return {declarations.begin() + n_before, declarations.end()};
  }

  void
  Parameters::add_condition(const std::string    &path,
                            const std::string    &condition,
                            std::function<bool()> holds)
  {
    entry(path).conditions.push_back({condition, std::move(holds)});
  }

  std::string
  Parameters::unmet_condition(const std::string &path) const
  {
    std::vector<std::string> unmet;
    for (const Condition &condition : entry(path).conditions)
      if (!condition.holds())
        unmet.push_back(condition.text);
    const std::size_t n_readers =
      std::count(declarations.begin(), declarations.end(), path);
    return unmet.size() < n_readers ? "" : joined(unmet, " or ");
  }

  bool
  Parameters::differs_from_default(const std::string &path) const
  {
    const Entry &declared = entry(path);
    return lower_case(text_of(path)) != lower_case(declared.default_text) &&
           (declared.meaning.empty() || declared.meaning != declared.default_meaning);
  }

  const Origin &
  Parameters::origin(const std::string &path) const
  {
    return entry(path).origin;
  }

  std::vector<std::string>
  Parameters::parse(const std::vector<Statement> &statements)
  {
    struct OpenSection
    {
      std::string prefix;
      std::string place;
    };
    std::vector<OpenSection>           open(1);
    std::map<std::string, std::string> places;
    std::vector<std::string>           warnings;
    for (const Statement &statement : statements)
      {
        const std::string &place = statement.origin.place;
        if (statement.kind == Statement::Kind::end)
          {
            if (open.size() == 1)
              throw InputError(place + ": this 'end' closes no subsection");
            open.pop_back();

            continue;
          }

        const std::string name = declared_name(open.back().prefix, statement);
        const std::string path = open.back().prefix + name;
        if (statement.kind == Statement::Kind::subsection)
          {
            open.push_back({path + "/", place});

            continue;
          }

        entry(path).origin = statement.origin;
        if (has_control_character(statement.value))
          throw locate(ParameterError(
            path, "a value cannot hold a line break or another control character"));
        if (places.count(path) > 0)
          warnings.push_back(joined({path,
                                     "is set twice; the value at",
                                     place,
                                     "replaces the one at",
                                     places[path]},
                                    " "));
        places[path]     = place;
        entry(path).text = statement.value;
      }

    if (open.size() > 1)
      throw InputError(
        open.back().place + ": missing 'end' of subsection " +
        in_quotes(open.back().prefix.substr(0, open.back().prefix.size() - 1)));

    return warnings;
  }

  std::string
  Parameters::declared_name(const std::string &prefix, const Statement &statement) const
  {
    const bool is_section = statement.kind == Statement::Kind::subsection;

    // Every name of the statement's kind, by the prefix of its section.
    std::map<std::string, std::vector<std::string>> names;
    for (const Entry &declared : entries)
      {
        std::string section;
        const auto  parts = split(declared.path, '/');
        for (std::size_t i = 0; i < parts.size(); section += parts[i++] + "/")
          if ((i + 1 < parts.size()) == is_section)
            names[section].push_back(parts[i]);
      }
    if (const auto name = find_name(statement.name, names[prefix]))
      return *name;

    const std::string fault = statement.origin.place + ": unknown " +
                              (is_section ? "subsection " : "parameter ") +
                              in_quotes(prefix + statement.name);
    for (const auto &[section, candidates] : names)
      if (const auto name = find_name(statement.name, candidates))
        throw InputError(
          fault + "; did you mean " + in_quotes(section + *name) +
          (starts_with(prefix, section) ? ", and is an 'end' missing above?" : "?"));
    if (names[prefix].empty())
      throw InputError(fault);
    throw InputError(fault + "; did you mean " +
                     in_quotes(nearest_name(statement.name, names[prefix])) + "?");
  }

  void
  Parameters::assign_members()
  {
    for (Entry &declared : entries)
      blaming(declared.path, [&] {
        const std::string text = text_of(declared.path);
        try
          {
            if (text != declared.default_text)
              declared.default_meaning =
                declared.assign({declared.default_text, context});
          }
        catch (const InputError &)
          {
            // A plugin's default need not be valid.
          }
        declared.meaning = declared.assign({text, context});
      });
  }

  InputError
  Parameters::locate(const ParameterError &error) const
  {
    for (const Entry &declared : entries)
      if (declared.path == error.path && !declared.origin.place.empty())
        return InputError(declared.origin.place + ": " + error.what());
    return InputError(error.what());
  }

  std::vector<std::string>
  Parameters::paths() const
  {
    std::vector<std::string> all(entries.size());
    std::transform(
      entries.begin(), entries.end(), all.begin(), [](const Entry &e) { return e.path; });
    return all;
  }

  const std::string &
  Parameters::meaning(const std::string &path) const
  {
    return entry(path).meaning;
  }

  Parameters::Entry &
  Parameters::entry(const std::string &path)
  {
    return const_cast<Entry &>(std::as_const(*this).entry(path));
  }

  const Parameters::Entry &
  Parameters::entry(const std::string &path) const
  {
    const auto found = std::find_if(
      entries.begin(), entries.end(), [&](const Entry &e) { return e.path == path; });
    Assert(found != entries.end(),
           dealii::ExcMessage("No parameter " + path + " is declared."));
    return *found;
  }

  std::string
  Parameters::text_of(const std::string &path) const
  {
    return entry(path).text;
  }

  void
  Parameters::set_text(const std::string &path, const std::string &text)
  {
    entry(path).text = text;
  }
} // namespace savdg::internal
