#pragma once

#include <savdg/solver/gmres.h>
#include <savdg/time/stage/implicit_solver.h>

#include <optional>
#include <vector>

namespace savdg::internal
{
  /**
   * Brings a stage with a mobility G(u) that varies into the form of a StageSystem. With
   * the constant mobility G0 and the chemical potential mu,
   *
   *     tau G(u) mu = sigma G0 mu - push,    push = (sigma G0 - tau G(u)) mu.
   *
   * The push is taken at a guess for mu, as b is at one for u. That guess is
   * extrapolated, or else found by GMRES with the resolvent as its preconditioner. All
   * functions are collective.
   */
  class MobilitySolver
  {
  public:
    /** Memory that one stage leaves to the next. Its content means nothing to that. */
    struct WorkSpace
    {
      explicit WorkSpace(const std::size_t n_fields)
        : iterate(n_fields)
        , mu(n_fields)
        , g_mu(n_fields)
        , pushes(n_fields)
      {
      }

      Level              iterate;
      std::vector<Field> mu, g_mu, pushes;
      Gmres              gmres;
    };

    /** Keeps references to all. The mobilities must have been set. */
    MobilitySolver(FlowOperators      &operators,
                   const Stage        &stage,
                   const Levels       &v,
                   StageSystem        &system,
                   std::vector<Field> &gradient,
                   WorkSpace          &work);

    /** Takes mu at u*, for b = gradient/@p root. */
    void
    extrapolate(double root);

    /** Takes the mu that solves the system with that b. */
    void
    solve_linear_stage(double root);

    /** Takes mu, the gradient and G at the u of the fully implicit stage. Throws an
     * InvalidState if Newton's method fails. */
    void
    solve_implicit_stage();

    /** The u of the last two. */
    const Field &
    u(const std::size_t field) const
    {
      return work.iterate.fields[field].u;
    }

    /** Adds the pushes to the system. Its right-hand sides go into the @p storage. */
    void
    add_pushes(std::vector<Field> &storage);

    unsigned int n_iterations = 0;

  private:
    /** The fields, end to end. */
    using Vector = Eigen::VectorXd;

    auto
    part(Vector &all, const std::size_t field) const
    {
      return Field::of(all.segment(static_cast<Eigen::Index>(field) * size, size));
    }

    double
    norm_of(const Vector &all) const;

    /** A @p mix of the levels, with the means that the stage gives. */
    Vector
    start_at(const Mix &mix);

    /** Sets mu and G mu at @p u, and returns what the stage leaves over. Throws an
     * InvalidState. */
    Vector
    residual_at(Vector u);

    Vector
    preconditioned(Vector residual);

    /** Newton's method, in which GMRES takes differences of the residual. Returns whether
     * the preconditioned residual has come below this @p share of the way from the start.
     */
    bool
    iterate(Vector u, double share, unsigned int most_steps);

    FlowOperators      &operators;
    const Stage        &stage;
    StageSystem        &system;
    std::vector<Field> &gradient;
    WorkSpace          &work;

    /** The levels of the stage, and then the iterate. */
    Levels       v;
    Eigen::Index size;

    /** The divisor in b, unless the stage is implicit. */
    std::optional<double> root;

    /** For each field, what the data on its walls take from mu; empty without any. */
    std::vector<Field> pulls;
  };
} // namespace savdg::internal
