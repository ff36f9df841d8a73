#include <savdg/input/by_field.h>

namespace savdg::internal
{
  ListEntry
  split_entry(const std::string &entry)
  {
    // A colon after a question mark belongs to the formula.
    const std::size_t colon     = entry.find_first_of("?:");
    const bool        has_names = colon != std::string::npos && entry[colon] == ':';

    std::vector<std::string> names = split(has_names ? entry.substr(0, colon) : "", ',');
    for (std::string &name : names)
      if (name.size() > 1 && name.front() == name.back() &&
          (name[0] == '"' || name[0] == '\''))
        name = name.substr(1, name.size() - 2);
    return {names, trimmed(entry.substr(has_names ? colon + 1 : 0))};
  }

  PerField<std::optional<std::string>>
  texts_by_field(const Value &value)
  {
    const FieldNames                    &fields = value.context.fields;
    PerField<std::optional<std::string>> texts;
    texts.resize(fields.size());
    std::vector<std::string> for_the_rest;
    for (const std::string &item : split(value.text, ';'))
      {
        const auto [names, text] = split_entry(item);
        if (names.empty() && !item.empty())
          for_the_rest.push_back(text);
        for (const std::string &name : names)
          {
            texts.is_uniform = false;
            if (text.empty())
              throw InputError("the entry for " + in_quotes(name) + " is empty");
            if (std::exchange(texts[index_of_field(name, fields)], text))
              throw InputError("the field " + in_quotes(name) + " has two entries");
          }
      }

    if (texts.is_uniform && fields.size() == 1)
      for_the_rest = {value.text};
    if (for_the_rest.size() > 1)
      throw InputError(in_quotes(for_the_rest[0]) + " and " + in_quotes(for_the_rest[1]) +
                       " both lack the name of a field; write entries such as '" +
                       fields[0] + ": 1'");
    for (std::optional<std::string> &text : texts)
      if (!text && (texts.is_uniform || !for_the_rest.empty()))
        text = for_the_rest.empty() ? "" : for_the_rest[0];
    return texts;
  }

  std::string
  text_of_files(const PerField<std::optional<Path>> &files, const FieldNames &fields)
  {
    if (files.is_uniform)
      return files[0].value_or("").string();
    std::vector<std::string> entries;
    for (std::size_t i = 0; i < files.size(); ++i)
      if (files[i] &&
          split(entries.emplace_back(fields[i] + ": " + files[i]->string()) + ";x", ';')
              .size() != 2)
        throw InputError("the path " + in_quotes(files[i]->string()) +
                         " cannot stand in a list by field, since it has a semicolon or "
                         "an open parenthesis");
    return joined(entries, "; ");
  }

  Reader<PerField<std::optional<Path>>>
  as::files_by_field()
  {
    const auto of_one = empty_or(input_file());
    const auto read   = [of_one](const Value &value) {
      for (const std::string &item : split(value.text, ';'))
        if (const std::vector<std::string> names = split_entry(item).names;
            value.context.fields != FieldNames{"u"} && !names.empty() &&
            std::all_of(names.begin(), names.end(), is_identifier))
          return by_field(of_one, "")(value);
      PerField<std::optional<Path>> files;
      files.assign(value.context.fields.size(), of_one(value));
      return files;
    };
    return {read, {of_one.syntax.pattern, [read](const Value &value) {
                     return text_of_files(read(value), value.context.fields);
                   }}};
  }

  Reader<FieldNames>
  as::field_names()
  {
    return free_text([](const Value &value) {
      FieldNames names = split(value.text, ',');
      check_field_names(names, value.context.constants);
      return names;
    });
  }
} // namespace savdg::internal
