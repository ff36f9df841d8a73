#pragma once

#include <savdg/base/files.h>

#include <mpi.h>

#include <string>
#include <vector>

/** Brings parameter text, as people save and type it, into one regular form. */
namespace savdg::internal
{
  /** Where a piece of input came from. */
  struct Origin
  {
    /** Such as "rolls.prm, line 3". */
    std::string place;

    /** The directory to which its paths are relative. */
    Path directory;

    /** Whether it stands by itself, and not in a file. */
    bool is_override = false;
  };

  struct Statement
  {
    enum class Kind
    {
      subsection,
      set,
      end
    };

    Kind        kind;
    std::string name;
    std::string value;
    Origin      origin;
  };

  /** The statements of a .prm or JSON file and of all that it includes. */
  std::vector<Statement>
  read_statements(const Path &file, MPI_Comm comm);

  /** The statements in the decoded @p text of @p file. */
  std::vector<Statement>
  statements_of_text(const std::string &text, const Path &file, MPI_Comm comm);

  /** The statements that 'Section/Name=value' stands for. Messages call it @p place. */
  std::vector<Statement>
  statements_of_override(const std::string &assignment, const std::string &place);

  /** The statements of either JSON form that dealii::ParameterHandler writes. */
  std::vector<Statement>
  statements_of_json(const std::string &text, const Path &file);

  /** @p value as it must stand in a file to be read back unchanged. */
  std::string
  quote_if_needed(const std::string &value);

  std::string
  unquote(const std::string &value);
} // namespace savdg::internal
