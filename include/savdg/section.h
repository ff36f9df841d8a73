#pragma once

#include <limits>
#include <string>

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

    /** A number within bounds. Users may type an expression. */
    void
    add(const std::string &name,
        double            &member,
        const std::string &description,
        double             least    = std::numeric_limits<double>::lowest(),
        double             greatest = std::numeric_limits<double>::max()) const;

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

    /// @cond
    // For savdg's own parts; see savdg/input/parameters.h.
    template <typename T, typename Reader>
    void
    read(const std::string &name,
         T                 &member,
         const std::string &default_text,
         Reader             reader,
         const std::string &description) const;

    internal::Parameters &parameters;
    std::string           prefix;
    /// @endcond
  };
} // namespace savdg
