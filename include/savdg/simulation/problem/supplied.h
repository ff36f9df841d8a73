#pragma once

#include <savdg/integrator.h>
#include <savdg/model.h>
#include <savdg/space/integrals.h>

#include <map>

namespace savdg
{
  template <int dim, int spacedim>
  struct Problem;
}

namespace savdg::internal
{
  /**
   * What a C++ program gives in place of parameters: a Problem, with its dimension
   * hidden.
   */
  struct Supplied
  {
    using ById = std::map<unsigned int, PointFunction>;

    std::optional<unsigned int>           dimension                   = {};
    std::optional<Mesh>                   mesh                        = {};
    std::optional<Model>                  model                       = {};
    std::optional<AnyTerms>               terms                       = {};
    CellFunction                          initial                     = {};
    std::function<CellFunction(double t)> source                      = {};
    ById                                  normal_derivative           = {};
    ById                                  laplacian_normal_derivative = {};
    ById                                  value                       = {};

    /** The options of an Integrator. */
    std::optional<Options> options = {};
  };

  /** It keeps a reference to @p function. */
  template <int spacedim>
  CellFunction
  on_cells(const dealii::Function<spacedim> &function);

  /** It keeps the pointers of @p problem. Throws an InputError. */
  template <int dim, int spacedim>
  Supplied
  supplied_by(const Problem<dim, spacedim> &problem);
} // namespace savdg::internal
