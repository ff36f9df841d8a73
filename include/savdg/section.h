#pragma once

#include <savdg/coefficient.h>
#include <savdg/expression.h>

#include <array>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace savdg
{
  namespace internal
  {
    class Parameters;
  }

  /**
   * A subsection of the parameter file, in which a plugin declares its parameters.
   *
   * A member's present value is the default, and the user's is put there before the
   * plugin is used. To add a name that is there already is to share that parameter.
   */
  class Section
  {
  public:
    /** The subsection @p name of this one. */
    Section
    subsection(const std::string &name) const;

    /**
     * This section, but add() takes its default from @p text, such as "2*pi", and not
     * from the member.
     */
    Section
    with_default(const std::string &text) const;

    /** A number within bounds. Users may type an expression. */
    void
    add(const std::string &name,
        double            &member,
        const std::string &description,
        double             least    = std::numeric_limits<double>::lowest(),
        double             greatest = std::numeric_limits<double>::max()) const;

    /** A number, or a formula in x, y, z and t. */
    void
    add(const std::string &name,
        Coefficient       &member,
        const std::string &description) const;

    /** A list of two of those. */
    void
    add(const std::string          &name,
        std::array<Coefficient, 2> &member,
        const std::string          &description) const;

    /** One of the @p choices. */
    void
    add(const std::string              &name,
        std::string                    &member,
        const std::vector<std::string> &choices,
        const std::string              &description) const;

    /** A whole number. */
    void
    add(const std::string &name,
        unsigned int      &member,
        const std::string &description) const;

    /** A switch. */
    void
    add(const std::string &name, bool &member, const std::string &description) const;

    /** Any text. */
    void
    add(const std::string &name,
        std::string       &member,
        const std::string &description) const;

    /** A number within bounds, or none for "auto". */
    void
    add(const std::string     &name,
        std::optional<double> &member,
        const std::string     &description,
        double                 least    = std::numeric_limits<double>::lowest(),
        double                 greatest = std::numeric_limits<double>::max()) const;

    /** A number for each direction, or one for all. The first is the default. */
    void
    add(const std::string     &name,
        std::array<double, 3> &member,
        const std::string     &description,
        double                 least    = std::numeric_limits<double>::lowest(),
        double                 greatest = std::numeric_limits<double>::max()) const;

    /** A count for each direction, which is at least 1. */
    void
    add(const std::string           &name,
        std::array<unsigned int, 3> &member,
        const std::string           &description) const;

    /** A list out of x, y and z, which is empty by default. */
    void
    add(const std::string   &name,
        std::array<bool, 3> &member,
        const std::string   &description) const;

    /** An input file, relative to the parameter file that names it; none by default. */
    void
    add(const std::string                    &name,
        std::optional<std::filesystem::path> &member,
        const std::string                    &description) const;

    /** A formula in these @p variables (see Expression); none by default. */
    void
    add(const std::string         &name,
        std::optional<Expression> &member,
        const std::string         &variables,
        const std::string         &description) const;

    /// @cond
    // For savdg's own parts; see savdg/input/parameters.h.
    template <typename T, typename Reader>
    void
    read(const std::string &name,
         T                 &member,
         const std::string &default_text,
         Reader             reader,
         const std::string &description) const;

    internal::Parameters      &parameters;
    std::string                prefix;
    std::optional<std::string> typed_default = {};
    /// @endcond
  };
} // namespace savdg
