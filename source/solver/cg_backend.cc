#include <savdg/solver/assembled_backend.h>
#include <savdg/solver/krylov.h>
#include <savdg/solver/methods.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * The paper's solver. CG on I + sigma L_h^2 in orthonormal coordinates is CG on
     * M + sigma A M^-1 A, preconditioned by M^-1. It takes O(sqrt(sigma)/h^2) iterations.
     */
    class CgBackend : public AssembledBackend
    {
    public:
      CgBackend(const Space &space, const Form &form, const IterationSettings &iteration)
        : AssembledBackend(space, form)
        , solver{Krylov::cg, iteration, space.comm}
      {
      }

      void
      apply_resolvent(const double sigma, const std::vector<Solve> &solves) override
      {
        Field           q(space.n_owned_dofs());
        const LinearMap system = [&](const ConstFieldView &u, FieldView result) {
          apply_operator(u, q);
          apply_operator(q, result);
          result = u + sigma * result;
        };
        for (const Solve &solve : solves)
          {
            solve.solution.setZero(q.size());
            effort.most_iterations =
              std::max(effort.most_iterations,
                       solver.solve(system, {}, solve.rhs, solve.solution));
          }
      }

      void
      approximate_resolvent(double, const Solve &solve) override
      {
        solve.solution = solve.rhs;
      }

    private:
      KrylovSolver solver;
    };
  } // namespace

  std::unique_ptr<Backend>
  make_cg_backend(const Space             &space,
                  const Form              &form,
                  const IterationSettings &iteration)
  {
    return std::make_unique<CgBackend>(space, form, iteration);
  }
} // namespace savdg::internal
