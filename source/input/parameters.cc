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

  bool
  Parameters::has_value(const std::string &path,
                        const std::string &text,
                        const std::string &meaning) const
  {
    const Entry &declared = entry(path);
    const bool   is_number =
      !meaning.empty() && meaning.find(meaning_of_a_formula) == std::string::npos;
    return declared.meaning == meaning && (is_number || declared.text == text);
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

        const std::string prefix = open.back().prefix;
        const auto name = find_name(statement.name, names_of(statement.kind)[prefix]);
        if (!name)
          throw InputError(joined(
            {place,
             ": unknown ",
             statement.kind == Statement::Kind::subsection ? "subsection " : "parameter ",
             in_quotes(prefix + statement.name),
             advice_on(prefix, statement, statements)},
            ""));
        const std::string path = prefix + *name;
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

  Parameters::NamesBySection
  Parameters::names_of(const Statement::Kind kind) const
  {
    NamesBySection names;
    for (const Entry &declared : entries)
      {
        std::string section;
        const auto  parts = split(declared.path, '/');
        for (std::size_t i = 0; i < parts.size(); section += parts[i++] + "/")
          if (std::vector<std::string> &known = names[section];
              (i + 1 < parts.size()) == (kind == Statement::Kind::subsection) &&
              std::count(known.begin(), known.end(), parts[i]) == 0)
            known.push_back(parts[i]);
      }
    return names;
  }

  std::string
  Parameters::advice_on(const std::string            &prefix,
                        const Statement              &statement,
                        const std::vector<Statement> &all) const
  {
    const bool is_section = statement.kind == Statement::Kind::subsection;
    if (const auto other =
          find_name(statement.name,
                    names_of(is_section ? Statement::Kind::set :
                                          Statement::Kind::subsection)[prefix]))
      return is_section ? "; that is a parameter, which takes one value" :
                          "; that is a subsection, with the parameters " +
                            joined(names_of(statement.kind)[prefix + *other + "/"], ", ");

    // Several models have an Epsilon. The one that is meant has its section's name as the
    // value of a parameter, best of one that is being set.
    std::vector<std::string> typed_values, present_values;
    for (const Statement &one : all)
      typed_values.push_back(one.value);
    for (const Entry &declared : entries)
      present_values.push_back(declared.text);
    NamesBySection                          names = names_of(statement.kind);
    std::map<int, std::vector<std::string>> by_preference;
    for (const auto &[section, candidates] : names)
      if (const auto name = find_name(statement.name, candidates))
        {
          const std::string title =
            section.empty() ? "/" : split(section, '/').rbegin()[1];
          by_preference[find_name(title, typed_values) ?
                          0 :
                          (find_name(title, present_values) ? 1 : 2)]
            .push_back(section + *name);
        }
    if (!by_preference.empty())
      {
        const std::vector<std::string> &paths = by_preference.begin()->second;
        const std::string               hint  = hint_of(paths);
        const bool                      lies_above =
          starts_with(prefix, paths[0].substr(0, paths[0].rfind('/') + 1));
        return lies_above && !statement.origin.is_override ?
                 hint.substr(0, hint.size() - 1) + ", and is an 'end' missing above?" :
                 hint;
      }

    const std::string hint = spelling_hint(statement.name, names[prefix]);
    return !hint.empty() || names[prefix].empty() ?
             hint :
             "; the names here are " + joined(names[prefix], ", ");
  }

  void
  Parameters::assign_members(const std::string &end)
  {
    for (Entry &declared : entries)
      if (declared.path == end)
        return;
      else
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
