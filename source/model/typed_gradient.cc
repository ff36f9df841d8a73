#include <savdg/formula/algebra.h>
#include <savdg/model/typed_gradient.h>

namespace savdg::internal
{
  namespace
  {
    std::vector<TypedGradient::Coordinate>
    coordinates_in(const Formula &potential, const std::size_t n_fields)
    {
      std::vector<TypedGradient::Coordinate> all;
      for (std::size_t component = 0; component < n_components; ++component)
        for (std::size_t field = 0; field < n_fields; ++field)
          if (component == 0 || potential.uses(field_variable(field, component)))
            all.push_back({field, component});
      return all;
    }

    std::vector<Formula>
    with_gradient(const Formula                                &potential,
                  const std::vector<TypedGradient::Coordinate> &coordinates)
    {
      std::vector<Variable> variables(coordinates.size());
      for (std::size_t i = 0; i < variables.size(); ++i)
        variables[i] = field_variable(coordinates[i].field, coordinates[i].component);
      std::vector<Formula> all = gradient(potential, variables);
      all.insert(all.begin(), potential);
      return all;
    }
  } // namespace

  TypedGradient::TypedGradient(const Formula &potential, const std::size_t n_fields)
    : coordinates(coordinates_in(potential, n_fields))
    , n_fields(n_fields)
    , evaluator(with_gradient(potential, coordinates))
  {
  }

  Eigen::MatrixXd
  TypedGradient::states_in(const Eigen::MatrixXd &samples) const
  {
    Eigen::MatrixXd states(samples.rows(), size());
    for (Eigen::Index j = 0; j < size(); ++j)
      states.col(j) = samples.col(static_cast<Eigen::Index>(
        n_components * coordinates[j].field + coordinates[j].component));
    return states;
  }

  Eigen::MatrixXd
  TypedGradient::evaluate(const Eigen::MatrixXd &states, const Place &place) const
  {
    std::vector<const double *> components(n_components * n_fields);
    for (Eigen::Index j = 0; j < size(); ++j)
      components[n_components * coordinates[j].field + coordinates[j].component] =
        states.col(j).data();
    Eigen::MatrixXd       values(states.rows(), 1 + size());
    std::vector<double *> results;
    for (auto column : values.colwise())
      results.push_back(column.data());

    static constexpr Position origin{};
    evaluator.at_points({static_cast<std::size_t>(states.rows()),
                         place.positions == nullptr ? &origin : place.positions,
                         place.positions == nullptr ? 0U : 1U,
                         place.t,
                         nullptr,
                         components.data()},
                        results.data(),
                        results.size());
    return values;
  }

  std::vector<Eigen::MatrixXd>
  TypedGradient::hessians(Eigen::MatrixXd        states,
                          const Eigen::VectorXd &sizes,
                          const Place           &place) const
  {
    const Eigen::MatrixXd        slopes = evaluate(states, place).rightCols(size());
    std::vector<Eigen::MatrixXd> rows;
    for (Eigen::Index j = 0; j < size(); ++j)
      {
        const auto difference = [&](const double step) -> Eigen::ArrayXXd {
          const Eigen::VectorXd before = states.col(j);
          states.col(j).array() += step;
          const Eigen::MatrixXd moved = evaluate(states, place).rightCols(size());
          states.col(j)               = before;
          return (moved - slopes) / step;
        };
        const double step        = 1e-6 * (sizes[j] > 0 ? sizes[j] : 1),
                     longer_step = 1e-10 * sizes.maxCoeff();
        Eigen::ArrayXXd row      = difference(step);

        // A tiny coordinate may have other units, or be lost in the rounding of the
        // others. The step that is wrong for it gives 0, or too much.
        if (longer_step > step)
          {
            const Eigen::ArrayXXd other = difference(longer_step);
            row = (row == 0 || other.abs() < row.abs()).select(other, row);
          }
        rows.emplace_back(row);
      }
    return rows;
  }
} // namespace savdg::internal
