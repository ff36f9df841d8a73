#include <savdg/base/parallel/collective.h>
#include <savdg/time/start_up.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    Stage
    treated(Stage stage, const Treatment treatment)
    {
      if (treatment == Treatment::implicit)
        stage.first_guess = stage.extrapolation;
      return stage;
    }

    /**
     * Whether a sweep has changed its last level by less than the fourth difference of u
     * over its parts. @p v is as for its last stage.
     */
    bool
    has_converged(const Levels &v, MPI_Comm comm)
    {
      const Mix second        = level(5) - 2 * level(4) + level(3),
                third         = second - (level(4) - 2 * level(3) + level(2));
      Eigen::VectorXd squares = Eigen::VectorXd::Zero(3);
      for (std::size_t i = 0; i < v.n_fields(); ++i)
        {
          const FieldLevels field = v.field(i);
          squares += squared_norms({field.terms_of(level(0) - level(5)),
                                    field.terms_of(second),
                                    field.terms_of(third)})
                       .row(0);
        }
      sum_over_ranks(squares, comm);
      return squares[0] * squares[1] <= squares[2] * squares[2];
    }
  } // namespace

  double
  StartUp::damped_step(const Step &step)
  {
    const Stage half =
      treated(scheme_of(Scheme::euler).stage({step.size / 2}), step.treatment);
    const EnergyLaw law = implicit_law(half);
    Level           middle(history[1].fields.size());
    const double    defect = solver
                            .take(half,
                                  law,
                                  {{&middle, &history[1]}},
                                  history.clock.time + step.size / 2,
                                  history.split)
                            .defect;
    return defect +
           solver.take(half, law, {{&history[0], &middle}}, step.end_time, history.split)
             .defect;
  }

  double
  StartUp::corrected_step(const Step &step)
  {
    const double        tau = step.size / n_parts;
    std::vector<double> nodes(n_parts + 1);
    std::iota(nodes.begin(), nodes.end(), 0);

    // Each sweep over the parts gains one order. It corrects Euler's method by the error
    // that it would make on the polynomial P through the sweep before. Waves that decay
    // within a part gain less, and so may need more sweeps.
    constexpr unsigned int most_sweeps = 8;
    std::vector<Level>     sweep(n_parts, Level(history[1].fields.size())),
      last_sweep   = sweep;
    double defect  = 0;
    bool   is_done = false;
    for (unsigned int number = 0; number < most_sweeps && !is_done; ++number)
      {
        std::swap(sweep, last_sweep);
        for (unsigned int part = 0; part < n_parts; ++part)
          {
            // Age 1 is the start of this part, and the ages from 2 on are the nodes of P.
            Levels v{
              {&sweep[part], part == 0 ? &history[1] : &sweep[part - 1], &history[1]}};
            for (Level &earlier : last_sweep)
              v.by_age.push_back(&earlier);

            Stage stage{tau, level(1), level(1)};
            if (number > 0)
              {
                const Mix change_of_p = level(part + 3) - level(part + 2);
                stage.base =
                  level(1) + change_of_p - Interpolation(nodes, 2, part + 1).slope;
                stage.extrapolation = level(1) + change_of_p;
              }
            const double time = step.end_time - (n_parts - 1 - part) * tau;
            defect += std::abs(solver
                                 .take(treated(stage, step.treatment),
                                       implicit_law(stage),
                                       v,
                                       time,
                                       history.split,
                                       false)
                                 .defect);
            is_done =
              part + 1 == n_parts && number + 1 >= n_parts && has_converged(v, comm);
          }
      }
    std::swap(history[0], sweep.back());
    return defect;
  }
} // namespace savdg::internal
