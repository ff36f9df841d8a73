#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/statements.h>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cctype>

namespace savdg::internal
{
  namespace
  {
    /** deal.II writes "Step size" as "Step_20size". */
    std::string
    demangled(const std::string &key)
    {
      std::string name;
      for (std::size_t i = 0; i < key.size(); ++i)
        if (key[i] == '_' && i + 2 < key.size() && key[i + 1] == '2' &&
            std::isxdigit(static_cast<unsigned char>(key[i + 2])) != 0)
          {
            name += static_cast<char>(std::stoi(key.substr(i + 1, 2), nullptr, 16));
            i += 2;
          }
        else
          name += key[i];
      return name;
    }

    std::string
    value_text(const nlohmann::json &value)
    {
      if (value.is_string())
        return trimmed(value.get<std::string>());
      if (!value.is_array())
        return value.is_null() ? "" : value.dump();
      std::vector<std::string> items;
      for (const nlohmann::json &item : value)
        items.push_back(value_text(item));
      return joined(items, ", ");
    }

    /** Turns the parser's events into statements, so that repeated keys are kept. */
    class JsonListener
    {
    public:
      JsonListener(const std::string      &text,
                   const Path             &file,
                   std::vector<Statement> &statements)
        : text(text)
        , file(file)
        , statements(statements)
      {
      }

      bool
      operator()(const int                           depth,
                 const nlohmann::json::parse_event_t event,
                 const nlohmann::json               &item)
      {
        using Event = nlohmann::json::parse_event_t;
        if (depth > 20)
          throw InputError(origin().place + ": the nesting is too deep");

        if (event == Event::array_start)
          ++open_arrays;
        else if (event == Event::array_end)
          --open_arrays;
        if (open_arrays > 0 || depth == 0)
          return true;

        if (event == Event::key)
          read_key(item.get<std::string>());
        else if (event == Event::object_start)
          add(Statement::Kind::subsection);
        else if (event == Event::object_end)
          close_object(item);
        else
          add(Statement::Kind::set, value_text(item));
        return true;
      }

    private:
      void
      read_key(const std::string &key)
      {
        name = demangled(key);
        if (const std::size_t at = text.find('"' + key + '"', position);
            at != std::string::npos)
          {
            line += std::count(text.data() + position, text.data() + at, '\n');
            position = at + 1;
          }
      }

      void
      close_object(const nlohmann::json &object)
      {
        if (!object.contains("value") || object["value"].is_object())
          return add(Statement::Kind::end);

        // In the long form a parameter is an object that holds its value.
        while (statements.back().kind != Statement::Kind::subsection)
          statements.pop_back();
        statements.back().kind  = Statement::Kind::set;
        statements.back().value = value_text(object["value"]);
      }

      void
      add(const Statement::Kind kind, const std::string &value = "")
      {
        statements.push_back({kind, name, value, origin()});
      }

      Origin
      origin() const
      {
        return {file.string() + ", line " + std::to_string(line), file.parent_path()};
      }

      const std::string      &text;
      const Path             &file;
      std::vector<Statement> &statements;
      std::string             name;
      std::size_t             position    = 0;
      std::size_t             line        = 1;
      int                     open_arrays = 0;
    };
  } // namespace

  std::vector<Statement>
  statements_of_json(const std::string &text, const Path &file)
  {
    std::vector<Statement> statements;
    try
      {
        [[maybe_unused]] const auto tree =
          nlohmann::json::parse(text, JsonListener(text, file, statements), true, true);
      }
    catch (const nlohmann::json::exception &error)
      {
        const std::string message = error.what();
        throw InputError(file.string() + ": not valid JSON:" +
                         message.substr(message.find(']') + 1, 300));
      }
    return statements;
  }
} // namespace savdg::internal
