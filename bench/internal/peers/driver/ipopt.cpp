// Runs Ipopt for "go run ./bench peers", which compiles this file and writes its input.
//
//   ipopt PROBLEM SOLUTION SECONDS
//
// Both files are series of arrays in this machine's byte order, each after its
// length as a 64-bit integer. Standard output gets "STATUS SECONDS".
//
// Each iterate is written to SOLUTION, and the line "solved?" asks the caller whether
// it passes solve-mm's rule. The time spent on that is not counted. The run ends as
// "solved" when standard input answers "true", or as "converged" if Ipopt's own default
// test passes first: an interior point may never meet a rule that wants active bounds.

#include <IpIpoptApplication.hpp>
#include <IpIpoptCalculatedQuantities.hpp>
#include <IpIpoptData.hpp>
#include <IpIpoptNLP.hpp>
#include <IpTNLP.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <numeric>
#include <sstream>
#include <string>
#include <vector>

namespace {

using Values = std::vector<double>;
using Clock = std::chrono::steady_clock;

double secondsSince(Clock::time_point then) { return std::chrono::duration<double>(Clock::now() - then).count(); }

template <class T>
std::vector<T> take(std::istream& in) {
  std::int64_t length = 0;
  in.read(reinterpret_cast<char*>(&length), sizeof length);
  std::vector<T> array(length);
  in.read(reinterpret_cast<char*>(array.data()), length * sizeof(T));
  return array;
}

void put(std::ostream& out, const Values& array) {
  const std::int64_t length = array.size();
  out.write(reinterpret_cast<const char*>(&length), sizeof length);
  out.write(reinterpret_cast<const char*>(array.data()), length * sizeof(double));
}

// One entry of the Jacobian's pattern, with the linear part of its value.
struct Slope {
  std::int32_t row, column;
  double value;
};

// One entry in the lower triangle of a Hessian. In a constraint, slopeI and slopeJ
// are the places of its two variables among the Slopes. The objective's row is -1.
struct Curvature {
  std::int32_t row, i, j, slopeI, slopeJ, padding;
  double value;

  double at(const double* x) const { return value * x[i] * x[j] / (i == j ? 2 : 1); }

  void differentiate(const double* x, double& byI, double& byJ) const {
    byI += value * x[j];
    if (i != j) byJ += value * x[i];
  }
};

// Minimise the objective subject to floor <= rows(x) <= ceiling and lower <= x <= upper.
// The members are read in the order of their declaration.
struct Program {
  std::istream& in;
  Values cost = take<double>(in), lower = take<double>(in), upper = take<double>(in), start = take<double>(in);
  Values floor = take<double>(in), ceiling = take<double>(in);
  std::size_t equalities = take<std::int64_t>(in).at(0);
  std::vector<Slope> slopes = take<Slope>(in);
  std::vector<Curvature> objective = take<Curvature>(in), constraints = take<Curvature>(in);

  void gradient(const double* x, double* out) const {
    std::copy(cost.begin(), cost.end(), out);
    for (const auto& term : objective) term.differentiate(x, out[term.i], out[term.j]);
  }

  void rows(const double* x, double* out) const {
    std::fill(out, out + floor.size(), 0.0);
    for (const auto& term : slopes) out[term.row] += term.value * x[term.column];
    for (const auto& term : constraints) out[term.row] += term.at(x);
  }

  void jacobian(const double* x, double* out) const {
    std::transform(slopes.begin(), slopes.end(), out, [](const Slope& term) { return term.value; });
    for (const auto& term : constraints) term.differentiate(x, out[term.slopeI], out[term.slopeJ]);
  }
};

// The latest iterate, as a point for the caller to measure.
class Candidate {
 public:
  Values x, multipliers;

  explicit Candidate(const Program& program) : x(program.start), multipliers(program.floor.size()), p(program) {}

  void adopt(const double* iterate, const double* weights) {
    for (std::size_t j = 0; j < x.size(); j++) x[j] = std::clamp(iterate[j], p.lower[j], p.upper[j]);
    for (std::size_t r = 0; r < multipliers.size(); r++)
      multipliers[r] = std::isfinite(weights[r] > 0 ? p.ceiling[r] : p.floor[r]) ? weights[r] : 0;
  }

  // An interior point never touches a bound, and the rule counts a variable as active
  // only there. So each variable goes to the bound that it is pushed against, if that
  // adds less to the residuals than it takes away.
  void snap() {
    differentiate();
    Values leverage(x.size());
    for (std::size_t k = 0; k < jacobian.size(); k++) leverage[p.slopes[k].column] += jacobian[k] * jacobian[k];
    for (const auto& term : p.objective) {
      leverage[term.i] += term.value * term.value;
      if (term.i != term.j) leverage[term.j] += term.value * term.value;
    }
    for (std::size_t j = 0; j < x.size(); j++) {
      const double wall = push[j] > 0 ? p.lower[j] : p.upper[j];
      if (std::fabs(wall - x[j]) * std::sqrt(leverage[j] + 1e-16) < std::fabs(push[j])) x[j] = wall;
    }
  }

  bool save(const std::string& path) const {
    std::ofstream output(path, std::ios::binary);
    put(output, x);
    put(output, multipliers);
    return bool(output.flush());
  }

 private:
  const Program& p;
  Values push, jacobian;  // push is the gradient of the Lagrangian

  void differentiate() {
    push.resize(x.size());
    jacobian.resize(p.slopes.size());
    p.gradient(x.data(), push.data());
    p.jacobian(x.data(), jacobian.data());
    for (std::size_t k = 0; k < jacobian.size(); k++) push[p.slopes[k].column] += multipliers[p.slopes[k].row] * jacobian[k];
  }
};

class Adapter : public Ipopt::TNLP {
 public:
  Candidate candidate;
  bool solved = false;

  Adapter(const Program& program, const std::string& solution, double limit)
      : candidate(program), p(program), solution(solution), limit(limit) {}

  double seconds() const { return secondsSince(began) - judging; }
  bool late() const { return seconds() > limit; }

  bool get_nlp_info(int& variables, int& rows, int& slopes, int& curvatures, IndexStyleEnum& base) override {
    variables = p.cost.size(), rows = p.floor.size(), slopes = p.slopes.size();
    curvatures = p.objective.size() + p.constraints.size();
    base = C_STYLE;
    return true;
  }

  bool get_bounds_info(int variables, double* lower, double* upper, int rows, double* floor, double* ceiling) override {
    for (int j = 0; j < variables; j++) lower[j] = p.lower[j], upper[j] = p.upper[j];
    for (int r = 0; r < rows; r++) floor[r] = p.floor[r], ceiling[r] = p.ceiling[r];
    return true;
  }

  bool get_starting_point(int, bool, double* x, bool, double*, double*, int, bool, double*) override {
    std::copy(p.start.begin(), p.start.end(), x);
    return true;
  }

  bool eval_f(int, const double* x, bool, double& value) override {
    value = std::inner_product(p.cost.begin(), p.cost.end(), x, 0.0);
    for (const auto& term : p.objective) value += term.at(x);
    return true;
  }

  bool eval_grad_f(int, const double* x, bool, double* out) override { return p.gradient(x, out), true; }
  bool eval_g(int, const double* x, bool, int, double* out) override { return p.rows(x, out), true; }

  bool eval_jac_g(int, const double* x, bool, int, int, int* row, int* column, double* out) override {
    if (out) return p.jacobian(x, out), true;
    for (const auto& term : p.slopes) *row++ = term.row, *column++ = term.column;
    return true;
  }

  bool eval_h(int, const double*, bool, double scale, int, const double* weights, bool, int, int* i, int* j, double* out) override {
    for (const auto* terms : {&p.objective, &p.constraints})
      for (const auto& term : *terms) {
        if (out) *out++ = term.value * (term.row < 0 ? scale : weights[term.row]);
        else *i++ = term.i, *j++ = term.j;
      }
    return true;
  }

  void finalize_solution(Ipopt::SolverReturn, int, const double* x, const double*, const double*, int, const double*,
                         const double* weights, double, const Ipopt::IpoptData*, Ipopt::IpoptCalculatedQuantities*) override {
    if (solved) return;
    const auto paused = Clock::now();
    candidate.adopt(x, weights);
    candidate.snap();
    if (candidate.save(solution)) {
      std::cout << "\nsolved?" << std::endl;
      std::cin >> std::boolalpha >> solved;
    }
    if (!solved) candidate.adopt(x, weights);  // the snap failed, so Ipopt's own point stands
    judging += secondsSince(paused);
  }

  // Before version 3.14, the only way to an unscaled iterate is through finalize_solution.
  bool intermediate_callback(Ipopt::AlgorithmMode mode, int, double value, double, double, double, double, double, double,
                             double, int, const Ipopt::IpoptData* state, Ipopt::IpoptCalculatedQuantities* derived) override {
    if (mode != Ipopt::RestorationPhaseMode) {
      const Ipopt::IteratesVector& now = *state->curr();
      derived->GetIpoptNLP()->FinalizeSolution(Ipopt::SUCCESS, *now.x(), *now.z_L(), *now.z_U(), *derived->curr_c(),
                                               *derived->curr_d(), *now.y_c(), *now.y_d(), value, state, derived);
    }
    return !(solved || late());
  }

 private:
  const Program& p;
  const std::string solution;
  const double limit;
  const Clock::time_point began = Clock::now();
  double judging = 0;
};

std::string optionsFor(const Program& program) {
  std::string options =
      "print_level 0\nsb yes\nmax_iter 100000000\n"
      "mumps_mem_percent 100\n"  // the default reserves ten times the estimate
      "jac_c_constant yes\n";
  return program.constraints.empty() ? options + "jac_d_constant yes\nhessian_constant yes\n" : options;
}

std::string statusOf(const Adapter& adapter, int code) {
  if (adapter.late()) return "time_limit";
  if (adapter.solved) return "solved";
  if (code == Ipopt::Solve_Succeeded || code == Ipopt::Solved_To_Acceptable_Level) return "converged";
  return "ipopt_code_" + std::to_string(code);
}

}  // namespace

int main(int count, char** args) {
  if (count != 4) return std::cerr << "usage: ipopt PROBLEM SOLUTION SECONDS\n", 2;
  std::ifstream input(args[1], std::ios::binary);
  if (!input) return std::cerr << "cannot open " << args[1] << '\n', 1;
  const Program program{input};
  if (!input) return std::cerr << args[1] << " is cut short\n", 1;

  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = new Ipopt::IpoptApplication();
  std::istringstream options(optionsFor(program));
  if (ipopt->Initialize(options) != Ipopt::Solve_Succeeded) return std::cerr << "an option was refused\n", 1;
  const Ipopt::SmartPtr<Adapter> adapter = new Adapter(program, args[2], std::stod(args[3]));
  const int code = ipopt->OptimizeTNLP(Ipopt::GetRawPtr(adapter));
  std::cout << statusOf(*adapter, code) << ' ' << adapter->seconds() << '\n';

  if (!adapter->candidate.save(args[2])) return std::cerr << "cannot write " << args[2] << '\n', 1;
}
