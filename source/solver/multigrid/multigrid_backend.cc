#include <savdg/base/memory.h>
#include <savdg/base/text.h>
#include <savdg/solver/iterative/iterative_backend.h>
#include <savdg/solver/multigrid/cycle.h>

namespace savdg::internal
{
  namespace
  {
    /** COCG with one cycle as its preconditioner. */
    class MultigridBackend : public IterativeBackend
    {
    public:
      static std::optional<std::string>
      unmet_need(const LinearProblem &problem)
      {
        if (std::optional<std::string> need = problem.form.unmet_need_of_definiteness())
          return need;
        return IterativeBackend::unmet_need(problem);
      }

      static double
      bytes(const LinearProblem &problem)
      {
        constexpr double                bytes_per_point = 150;
        constexpr std::array<double, 3> bytes_per_cell  = {1000, 3000, 10000};
        return IterativeBackend::bytes(problem) + problem.points() * bytes_per_point +
               problem.cells * bytes_per_cell[problem.element.dim - 1];
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        auto backend = std::make_unique<MultigridBackend>(input, geometry_for(input));
        return_freed_memory();
        return backend;
      }

      MultigridBackend(const BackendInput &input, const Geometry &geometry)
        : IterativeBackend(input, geometry, 5000)
        , cycle(space, input.problem.form, geometry)
      {
      }

    private:
      Cocg::Map
      make_preconditioner(const Complex root) override
      {
        return
          [this, prepared = cycle.prepare(root)](const PairVector &in, PairVector &out) {
            cycle.apply(prepared, in, out);
            keep_in_space(out);
          };
      }

      Cycle cycle;
    };

    const bool multigrid_added = register_kind(Method::multigrid,
                                               BackendKind{MultigridBackend::unmet_need,
                                                           MultigridBackend::bytes,
                                                           MultigridBackend::make});
  } // namespace
} // namespace savdg::internal
