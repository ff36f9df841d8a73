#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace savdg
{
  template <int dim, int spacedim>
  struct Terms;
}

namespace savdg::internal
{
  template <int dim, int spacedim>
  using SharedTerms = std::shared_ptr<const Terms<dim, spacedim>>;

  /** Terms for a mesh of any dimension, in the order of the alternatives of Mesh. */
  using AnyTerms = std::
    variant<SharedTerms<1, 1>, SharedTerms<2, 2>, SharedTerms<3, 3>, SharedTerms<2, 3>>;

  /** Each has a file in space/walls. */
  enum class Wall
  {
    no_flux,
    hinged,
    clamped,
    fixed
  };

  /** The bilinear form A of -Laplace. See laplace_terms.h. */
  struct Form
  {
    /** With a smaller penalty, A has large negative eigenvalues. */
    static constexpr double least_penalty_for_definiteness = 0.5;

    /** s adds s (k+1)^2/h [u][v] on every interior face. */
    double penalty = 0;

    /** By boundary id. Other sides are no-flux. */
    std::map<unsigned int, Wall> walls = {};

    std::vector<AnyTerms> user_terms = {};

    Wall
    wall_at(const unsigned int id) const
    {
      return walls.count(id) > 0 ? walls.at(id) : Wall::no_flux;
    }

    bool
    has(const Wall kind) const
    {
      return std::any_of(walls.begin(), walls.end(), [kind](const auto &wall) {
        return wall.second == kind;
      });
    }

    /** What a back end that relies on a definite A lacks in this form, if anything. */
    std::optional<std::string>
    unmet_need_of_definiteness() const;

    /** Whether A has more than the terms of cells and interior faces. */
    bool
    has_added_terms() const;

    /** The name of a kind of wall that has a FaceTermOfL, if there is such a wall. */
    std::optional<std::string>
    wall_with_term_of_l() const;

    /** Whether no u passes any wall. */
    bool
    is_closed() const;
  };

  /** A form that needs all that any of these @p forms needs of a back end. Its ids mean
   * nothing. */
  Form
  hardest_of(const std::vector<Form> &forms);
} // namespace savdg::internal
