#pragma once

#include <memory>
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

  /** The bilinear form A of -Laplace. See laplace_terms.h. */
  struct Form
  {
    /** With less, A has large negative eigenvalues. */
    static constexpr double least_penalty_for_definiteness = 0.5;

    /** s adds s (k+1)^2/h [u][v] on every interior face. */
    double penalty = 0;

    /** Those of walls other than no-flux, and the user's. */
    std::vector<AnyTerms> added_terms = {};
  };
} // namespace savdg::internal
