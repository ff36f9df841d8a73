#pragma once

#include <savdg/base/parameter_error.h>
#include <savdg/input/statements.h>
#include <savdg/input/values.h>
#include <savdg/options.h>
#include <savdg/section.h>

#include <map>
#include <memory>

namespace savdg::internal
{
  constexpr const char *meaning_of_a_formula = "a formula";

  /** A text that is the same for equal numbers and choices, however they were typed. */
  template <typename T>
  std::string
  meaning_of(const T &value)
  {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>)
      return rounded_text(static_cast<double>(value), 12);
    else if constexpr (std::is_same_v<T, std::string>)
      return value;
    else if constexpr (std::is_same_v<T, Coefficient>)
      return varies(value) ? meaning_of_a_formula : meaning_of(value());
    else
      return "";
  }

  template <typename T>
  std::string
  meaning_of(const std::optional<T> &value)
  {
    return value ? meaning_of(*value) : "";
  }

  template <typename T>
  std::string
  meaning_of(const std::array<T, 3> &values)
  {
    return joined({meaning_of(values[0]), meaning_of(values[1]), meaning_of(values[2])},
                  ",");
  }

  inline std::string
  meaning_of(const std::array<Coefficient, 2> &values)
  {
    return meaning_of(values[0]) + "," + meaning_of(values[1]);
  }

  template <typename T>
  std::string
  meaning_of(const PerField<T> &values)
  {
    if constexpr (std::is_same_v<T, Expression>)
      return values.is_uniform && values[0].formula().uses().none() ?
               meaning_of(values[0]()) :
               meaning_of_a_formula;
    else
      return values.is_uniform ? meaning_of(values[0]) : meaning_of_a_formula;
  }

  /** Sets a member from a value, and returns its meaning_of(). */
  using Assignment = std::function<std::string(const Value &)>;

  /**
   * The parameters of a job. Each has its text, knows where that came from, and sets a
   * member of a precise type. Spelling is forgiven and numbers may be formulas, neither
   * of which dealii::ParameterHandler can do, so that class only prints them.
   */
  class Parameters
  {
  public:
    Parameters() = default;

    Parameters(const Parameters &) = delete;
    Parameters &
    operator=(const Parameters &) = delete;

    Section
    top_level();

    void
    declare(const std::string &path,
            const std::string &default_text,
            const std::string &description,
            const Syntax      &syntax,
            Assignment         assign);

    /** Runs @p declare, and returns the paths of the parameters that it declared. */
    std::vector<std::string>
    paths_declared_by(const std::function<void()> &declare);

    /** Says that one of those who declared @p path reads it only if @p holds. */
    void
    add_condition(const std::string    &path,
                  const std::string    &condition,
                  std::function<bool()> holds);

    bool
    has_condition(const std::string &path) const
    {
      return !entry(path).conditions.empty();
    }

    /** What would make a plugin read the parameter at @p path; empty if it is read. */
    std::string
    unmet_condition(const std::string &path) const;

    /** Whether the value at @p path means something else than its default. */
    bool
    differs_from_default(const std::string &path) const;

    /** Whether the value at @p path means what @p text with this @p meaning did. */
    bool
    has_value(const std::string &path,
              const std::string &text,
              const std::string &meaning) const;

    /** Where the parameter was set; empty if it has its default. */
    const Origin &
    origin(const std::string &path) const;

    void
    set_text(const std::string &path, const std::string &text);

    /**
     * Takes in @p statements. Returns a warning for each parameter that they set twice.
     */
    std::vector<std::string>
    parse(const std::vector<Statement> &statements);

    /** Sets the members in order of declaration, and stops before that of the path @p
     * end. Throws a ParameterError. */
    void
    assign_members(const std::string &end = "");

    /** @p error with the file and line that set its parameter. */
    InputError
    locate(const ParameterError &error) const;

    /** Runs @p work, and puts the file and line into a ParameterError that it throws. */
    template <typename Work>
    auto
    locating(const Work &work) const
    {
      try
        {
          return work();
        }
      catch (const ParameterError &error)
        {
          throw locate(error);
        }
    }

    /** Such as "Domain/Cells", in order of declaration. */
    std::vector<std::string>
    paths() const;

    std::string
    text_of(const std::string &path) const;

    /** A text that is equal for equal values at @p path, however they were typed. */
    const std::string &
    meaning(const std::string &path) const;

    /** A parameter file with every value as it was typed, but for @p changes by path. */
    std::string
    as_file(const std::map<std::string, std::string> &changes = {}) const;

    /** deal.II's description of every parameter, with values that fit their patterns. */
    std::string
    description(DescriptionFormat format) const;

    Context context;

  private:
    struct Condition
    {
      std::string           text;
      std::function<bool()> holds;
    };

    struct Entry
    {
      std::string            path;
      std::string            default_text;
      std::string            description;
      Syntax                 syntax;
      Assignment             assign;
      std::string            text            = default_text;
      Origin                 origin          = {};
      std::string            meaning         = {};
      std::string            default_meaning = {};
      std::vector<Condition> conditions      = {};
    };

    Entry &
    entry(const std::string &path);

    const Entry &
    entry(const std::string &path) const;

    using NamesBySection = std::map<std::string, std::vector<std::string>>;

    /** The names of all subsections or of all parameters, by the prefix of their section.
     */
    NamesBySection
    names_of(Statement::Kind kind) const;

    /** What the @p statement, one of @p all, may have meant in the section @p prefix. */
    std::string
    advice_on(const std::string            &prefix,
              const Statement              &statement,
              const std::vector<Statement> &all) const;

    std::vector<Entry> entries;
    /** A path for each call of declare(), so one that plugins share is there again. */
    std::vector<std::string> declarations;
  };

} // namespace savdg::internal

/**
 * @p reader, one of namespace as, turns the text into @p member, in order of declaration.
 */
template <typename T, typename Reader>
void
savdg::Section::read(const std::string &name,
                     T                 &member,
                     const std::string &default_text,
                     Reader             reader,
                     const std::string &description) const
{
  parameters.declare(prefix + name,
                     typed_default.value_or(default_text),
                     description,
                     reader.syntax,
                     [&member, reader](const internal::Value &value) {
                       member = reader(value);
                       return internal::meaning_of(member);
                     });
}
