#include <savdg/input/parameters.h>

namespace savdg
{
  using namespace internal;

  Section
  Section::subsection(const std::string &name) const
  {
    return {parameters, prefix + name + "/"};
  }

  Section
  Section::with_default(const std::string &text) const
  {
    return {parameters, prefix, text};
  }

  void
  Section::add(const std::string &name,
               double            &member,
               const std::string &description,
               const double       least,
               const double       greatest) const
  {
    read(name, member, exact_text(member), as::real(least, greatest), description);
  }

  void
  Section::add(const std::string &name,
               Coefficient       &member,
               const std::string &description) const
  {
    read(name, member, exact_text(member()), as::coefficient(), description);
  }

  void
  Section::add(const std::string          &name,
               std::array<Coefficient, 2> &member,
               const std::string          &description) const
  {
    const Reader<Coefficient> one       = as::coefficient();
    const auto                read_both = [one](const Value &value) {
      const std::vector<std::string> items = split(value.text, ',');
      if (items.size() != 2)
        throw InputError("must be two values with a comma between them, but is " +
                         in_quotes(value.text));
      return std::array{one({items[0], value.context}), one({items[1], value.context})};
    };
    read(name,
         member,
         exact_text(member[0]()) + ", " + exact_text(member[1]()),
         Reader<std::array<Coefficient, 2>>{read_both, one.syntax.list(2, 2)},
         description);
  }

  void
  Section::add(const std::string              &name,
               std::string                    &member,
               const std::vector<std::string> &choices,
               const std::string              &description) const
  {
    read(name, member, member, as::one_of(choices), description);
  }

  void
  Section::add(const std::string &name,
               unsigned int      &member,
               const std::string &description) const
  {
    read(name,
         member,
         std::to_string(member),
         as::integer(0, std::numeric_limits<unsigned int>::max()),
         description);
  }

  void
  Section::add(const std::string &name,
               bool              &member,
               const std::string &description) const
  {
    read(name, member, member ? "true" : "false", as::boolean(), description);
  }

  void
  Section::add(const std::string &name,
               std::string       &member,
               const std::string &description) const
  {
    read(name,
         member,
         member,
         as::free_text([](const Value &value) { return value.text; }),
         description);
  }

  void
  Section::add(const std::string     &name,
               std::optional<double> &member,
               const std::string     &description,
               const double           least,
               const double           greatest) const
  {
    read(name,
         member,
         member ? exact_text(*member) : "auto",
         as::auto_or(as::real(least, greatest)),
         description);
  }

  void
  Section::add(const std::string     &name,
               std::array<double, 3> &member,
               const std::string     &description,
               const double           least,
               const double           greatest) const
  {
    read(name,
         member,
         exact_text(member[0]),
         as::per_direction(as::real(least, greatest)),
         description);
  }

  void
  Section::add(const std::string           &name,
               std::array<unsigned int, 3> &member,
               const std::string           &description) const
  {
    read(name,
         member,
         std::to_string(member[0]),
         as::per_direction(as::integer(1, 1'000'000'000)),
         description);
  }

  void
  Section::add(const std::string   &name,
               std::array<bool, 3> &member,
               const std::string   &description) const
  {
    read(name, member, "", as::directions(), description);
  }

  void
  Section::add(const std::string   &name,
               std::optional<Path> &member,
               const std::string   &description) const
  {
    const auto in_full = [&all = parameters, path = prefix + name](const Path &typed) {
      // Recorded in full, so that a copy of the parameters works from anywhere.
      Path file = std::filesystem::absolute(all.origin(path).directory / typed);
      all.set_text(path, file.string());
      return file;
    };
    read(name,
         member,
         "",
         as::empty_or(as::converted(as::input_file(), in_full)),
         description);
  }

  void
  Section::add(const std::string         &name,
               std::optional<Expression> &member,
               const std::string         &variables,
               const std::string         &description) const
  {
    read(name, member, "", as::empty_or(as::function_of(variables)), description);
  }
} // namespace savdg
