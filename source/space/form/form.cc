#include <savdg/space/form/form.h>
#include <savdg/space/walls/wall_kind.h>

namespace savdg::internal
{
  bool
  Form::has_added_terms() const
  {
    return !user_terms.empty() ||
           std::any_of(walls.begin(), walls.end(), [](const auto &wall) {
             return kind_of(wall.second).term_of_form != nullptr;
           });
  }

  std::optional<std::string>
  Form::wall_with_term_of_l() const
  {
    for (const auto &[id, wall] : walls)
      if (kind_of(wall).term_of_l != nullptr)
        return kind_of(wall).name;
    return std::nullopt;
  }
} // namespace savdg::internal
