#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/encoding.h>
#include <savdg/input/statements.h>
#include <savdg/input/user_file.h>

#include <algorithm>
#include <sstream>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t megabyte_limit   = 1;
    constexpr std::size_t file_count_limit = 100;

    std::string
    without_comment(const std::string &line)
    {
      bool quoted = false;
      for (std::size_t i = 0; i < line.size(); ++i)
        if (line[i] == '"')
          quoted = !quoted && line.find('"', i + 1) != std::string::npos;
        else if (line[i] == '#' && !quoted)
          return line.substr(0, i);
      return line;
    }

    struct LogicalLine
    {
      std::string  text;
      unsigned int number;
    };

    /** The lines without comments and blanks, with continued ones joined. */
    std::vector<LogicalLine>
    logical_lines(const std::string &text)
    {
      std::vector<LogicalLine> lines;
      std::istringstream       stream(replaced(text, "\t", " "));
      bool                     continued       = false;
      bool                     follows_comment = false;
      unsigned int             number          = 0;
      for (std::string raw; std::getline(stream, raw);)
        {
          ++number;
          const std::string line = trimmed(without_comment(raw));
          if (line.empty())
            {
              continued       = continued && !trimmed(raw).empty();
              follows_comment = true;
              continue;
            }

          // A value may go on past a comment line, but then never takes in a statement.
          const std::string first_word = lower_case(line.substr(0, line.find(' ')));
          if (std::exchange(follows_comment, false) &&
              find_name(first_word, {"set", "subsection", "end", "include"}))
            continued = false;
          if (!continued)
            lines.push_back({"", number});
          continued = line.back() == '\\';
          lines.back().text += line.substr(0, line.size() - (continued ? 1 : 0));
        }
      return lines;
    }

    /** Follows includes, depth first. */
    class StatementReader
    {
    public:
      explicit StatementReader(MPI_Comm comm)
        : comm(comm)
      {
      }

      void
      read(const std::string &text, const Path &file)
      {
        open_files.push_back(identity(file));
        if (starts_with(trimmed(text), "{"))
          for (const Statement &statement : statements_of_json(text, file))
            statements.push_back(statement);
        else
          for (const LogicalLine &line : logical_lines(text))
            read_line(trimmed(line.text),
                      {file.string() + ", line " + std::to_string(line.number),
                       file.parent_path()});
        open_files.pop_back();
      }

      std::vector<Statement> statements;

    private:
      void
      read_line(const std::string &line, const Origin &origin)
      {
        const std::size_t gap     = std::min(line.find(' '), line.size());
        const std::string keyword = lower_case(line.substr(0, gap));
        const std::string rest    = trimmed(line.substr(gap));
        const std::size_t sign    = rest.find('=');

        if (keyword == "set" && sign != std::string::npos)
          statements.push_back({Statement::Kind::set,
                                trimmed(rest.substr(0, sign)),
                                unquote(trimmed(rest.substr(sign + 1))),
                                origin});
        else if (keyword == "subsection" && !rest.empty())
          statements.push_back({Statement::Kind::subsection, rest, "", origin});
        else if (keyword == "end" && rest.empty())
          statements.push_back({Statement::Kind::end, "", "", origin});
        else if (keyword == "include" && !rest.empty())
          include(origin.directory / with_home(unquote(rest)), origin);
        else if (!line.empty())
          throw InputError(
            origin.place + ": cannot understand " + in_quotes(line) +
            "; a line is 'set Name = value', 'subsection Name', 'end' or 'include file'");
      }

      void
      include(const Path &file, const Origin &origin)
      {
        std::string text;
        try
          {
            if (std::count(open_files.begin(), open_files.end(), identity(file)) > 0)
              throw InputError("circular include of " + in_quotes(file.string()));
            if (++n_included > file_count_limit)
              throw InputError("too many includes: the limit is " +
                               std::to_string(file_count_limit));
            text = read_text_file(file, megabyte_limit, comm);
          }
        catch (const InputError &error)
          {
            throw InputError(origin.place + ": " + error.what());
          }
        read(text, file);
      }

      /** One name for a file however it is reached, and the same on all ranks. */
      std::string
      identity(const Path &file) const
      {
        std::error_code error;
        std::string     name = std::filesystem::weakly_canonical(file, error).string();
        broadcast(name, 0, comm);
        return name.empty() ? file.string() : name;
      }

      MPI_Comm                 comm;
      std::vector<std::string> open_files;
      std::size_t              n_included = 0;
    };
  } // namespace

  std::vector<Statement>
  read_statements(const Path &file, MPI_Comm comm)
  {
    return statements_of_text(read_text_file(file, megabyte_limit, comm), file, comm);
  }

  std::vector<Statement>
  statements_of_text(const std::string &text, const Path &file, MPI_Comm comm)
  {
    StatementReader reader(comm);
    reader.read(text, file);
    return reader.statements;
  }

  std::vector<Statement>
  statements_of_override(const std::string &assignment, const std::string &place)
  {
    const Origin      origin{place, "", true};
    const std::string text  = decode_text(assignment);
    const std::size_t sign  = text.find('=');
    const auto        names = split(text.substr(0, sign), '/');
    if (sign == std::string::npos || names.empty())
      throw InputError(place + " " + in_quotes(text) +
                       " is not of the form 'Section/Name=value'");

    std::vector<Statement> statements;
    for (std::size_t i = 0; i + 1 < names.size(); ++i)
      statements.push_back({Statement::Kind::subsection, names[i], "", origin});
    statements.push_back({Statement::Kind::set,
                          names.back(),
                          unquote(trimmed(text.substr(sign + 1))),
                          origin});
    statements.insert(
      statements.end(), names.size() - 1, {Statement::Kind::end, "", "", origin});
    return statements;
  }

  std::string
  quote_if_needed(const std::string &value)
  {
    if (value.find_first_of("#\"\\") == std::string::npos && value == trimmed(value))
      return value;
    return '"' + replaced(value, "\"", "\"\"") + '"';
  }

  std::string
  unquote(const std::string &value)
  {
    if (value.size() < 2 || value.front() != '"' || value.back() != '"')
      return value;
    return replaced(value.substr(1, value.size() - 2), "\"\"", "\"");
  }
} // namespace savdg::internal
