#pragma once

#include <savdg/input/values.h>

#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** One entry of a list such as "0, left: sin(y); 3: t". */
  struct ListEntry
  {
    /** What stands before the colon. Without any, the entry holds for all others. */
    std::vector<std::string> names;
    std::string              text;
  };

  ListEntry
  split_entry(const std::string &entry);

  /** The text of each field in a list such as "c: 1; p1, p2: 2; 3". A field that the list
   * leaves out has none. Throws an InputError. */
  PerField<std::optional<std::string>>
  texts_by_field(const Value &value);

  /** The text that gives these @p files, as as::files_by_field() reads it. */
  std::string
  text_of_files(const PerField<std::optional<Path>> &files, const FieldNames &fields);

  namespace as
  {
    /** Reads such a list, and each text with @p reader. A field that it leaves out takes
     * the
     * @p fallback, and without one that is an error. */
    template <typename T>
    Reader<PerField<T>>
    by_field(const Reader<T> &reader, const std::optional<std::string> &fallback)
    {
      const auto read = [=](const Value &value) {
        const PerField<std::optional<std::string>> texts = texts_by_field(value);
        PerField<T>                                all;
        all.is_uniform = texts.is_uniform;
        for (std::size_t i = 0; i < texts.size(); ++i)
          try
            {
              if (!texts[i] && !fallback)
                throw InputError("has no entry");
              all.push_back(i > 0 && texts[i] == texts[i - 1] ?
                              T(all.back()) :
                              reader({texts[i] ? *texts[i] : *fallback, value.context}));
            }
          catch (const InputError &error)
            {
              throw InputError(
                (texts.is_uniform ? "" : "the field " + value.context.fields[i] + ": ") +
                error.what());
            }
        return all;
      };
      const auto plain_text = [of_one = reader.syntax.plain_text](const Value &value) {
        const PerField<std::optional<std::string>> texts = texts_by_field(value);
        return texts.is_uniform ? of_one({*texts[0], value.context}) : value.text;
      };
      return {read, {reader.syntax.pattern, plain_text}};
    }

    /** Files by field. A text without the name of a field is one path, whatever signs it
     * has. */
    Reader<PerField<std::optional<Path>>>
    files_by_field();

    /** The names of fields, such as "c, p". */
    Reader<FieldNames>
    field_names();
  } // namespace as
} // namespace savdg::internal
