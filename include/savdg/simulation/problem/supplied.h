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
    /** A function with one component for each field. */
    struct ByField
    {
      /** Throws an InputError unless it suits so many fields. @p name is that of its
       * place in the Problem. */
      void
      check(std::size_t n_fields, const std::string &name) const;

      unsigned int n_components                                                   = 0;
      std::function<double(std::size_t field, const Position &x, double t)> value = {};

      /** The time at which a constant function stands. */
      double time = 0;

      CellFunction
      on_cells(std::size_t field, double t) const;
    };

    using ById = std::map<unsigned int, ByField>;

    std::optional<unsigned int> dimension                   = {};
    std::optional<Mesh>         mesh                        = {};
    std::optional<Model>        model                       = {};
    std::optional<AnyTerms>     terms                       = {};
    std::optional<ByField>      initial                     = {};
    std::optional<ByField>      source                      = {};
    ById                        normal_derivative           = {};
    ById                        laplacian_normal_derivative = {};
    ById                        value                       = {};

    /** The options of an Integrator. */
    std::optional<Options> options = {};
  };

  /** It keeps a reference to @p function. */
  template <int spacedim>
  Supplied::ByField
  by_field(const dealii::Function<spacedim> &function);

  /** It keeps the pointers of @p problem. Throws an InputError. */
  template <int dim, int spacedim>
  Supplied
  supplied_by(const Problem<dim, spacedim> &problem);
} // namespace savdg::internal
