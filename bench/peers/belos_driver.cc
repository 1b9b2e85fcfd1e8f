// Solves real systems with Belos on Epetra, preconditioned by Ifpack's ILU(0). exchange.js describes the exchange.
// The job names a `method`, its `block` size and, for GMRES, its `restart`.
#include <mpi.h>

// Belos would otherwise include the headers of Thyra, which nothing here uses and its package does not bring.
#include <BelosConfigDefs.hpp>
#undef HAVE_BELOS_THYRA

#include <BelosBlockCGSolMgr.hpp>
#include <BelosBlockGmresSolMgr.hpp>
#include <BelosEpetraAdapter.hpp>
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosPseudoBlockGmresSolMgr.hpp>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_SerialComm.h>
#include <Epetra_Vector.h>
#include <Ifpack_ILU.h>

#include <fstream>
#include <iostream>
#include <map>
#include <sstream>
#include <vector>

using Teuchos::RCP;
using Teuchos::rcp;
using Block = Epetra_MultiVector;
using Operator = Epetra_Operator;
using Problem = Belos::LinearProblem<double, Block, Operator>;
using Job = std::map<std::string, std::string>;

struct System {
  RCP<Epetra_CrsMatrix> A;
  RCP<Block> B;
};

static std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> pieces;
  std::istringstream stream(text);
  for (std::string piece; std::getline(stream, piece, separator);) pieces.push_back(piece);
  return pieces;
}

template <class T>
static std::vector<T> readArray(const std::string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::vector<T> array(file.tellg() / sizeof(T));
  file.seekg(0).read(reinterpret_cast<char*>(array.data()), array.size() * sizeof(T));
  return array;
}

static System readSystem(const Job& job, int t) {
  const std::string stem = job.at("folder") + "/" + std::to_string(t);
  const auto pointers = readArray<int>(stem + ".pointers"), indices = readArray<int>(stem + ".indices");
  auto values = readArray<double>(stem + ".values"), b = readArray<double>(stem + ".b");
  const int rows = std::stoi(job.at("rows"));
  const Epetra_Map map(rows, 0, Epetra_SerialComm());
  std::vector<int> lengths(rows);
  for (int i = 0; i < rows; i++) lengths[i] = pointers[i + 1] - pointers[i];
  auto A = rcp(new Epetra_CrsMatrix(Copy, map, lengths.data(), true));
  for (int i = 0; i < rows; i++) A->InsertGlobalValues(i, lengths[i], &values[pointers[i]], &indices[pointers[i]]);
  A->FillComplete();
  return {A, rcp(new Block(Copy, map, &b[std::stoul(job.at("first")) * rows], rows, std::stoi(job.at("count"))))};
}

static RCP<Epetra_CrsMatrix> shifted(const RCP<Epetra_CrsMatrix>& A, double shift) {
  if (shift == 0) return A;
  auto result = rcp(new Epetra_CrsMatrix(*A));
  Epetra_Vector diagonal(A->RowMap());
  A->ExtractDiagonalCopy(diagonal);
  for (int i = 0; i < diagonal.MyLength(); i++) diagonal[i] -= shift;
  result->ReplaceDiagonalValues(diagonal);
  return result;
}

static RCP<Belos::SolverManager<double, Block, Operator>> createSolver(const Job& job, const RCP<Problem>& problem) {
  const std::string method = job.at("method");
  auto list = rcp(new Teuchos::ParameterList);
  list->set("Convergence Tolerance", std::stod(job.at("tolerance")));
  list->set("Maximum Iterations", 100000);
  if (method == "pseudo-block-cg") return rcp(new Belos::PseudoBlockCGSolMgr<double, Block, Operator>(problem, list));
  list->set("Block Size", std::min(std::stoi(job.at("block")), problem->getRHS()->NumVectors()));
  if (method == "block-cg") return rcp(new Belos::BlockCGSolMgr<double, Block, Operator>(problem, list));
  list->set("Num Blocks", std::stoi(job.at("restart")));
  list->set("Maximum Restarts", 100000);
  if (method == "block-gmres") return rcp(new Belos::BlockGmresSolMgr<double, Block, Operator>(problem, list));
  return rcp(new Belos::PseudoBlockGmresSolMgr<double, Block, Operator>(problem, list));
}

static RCP<Block> solve(const Job& job, const System& system, double shift, double& setUp) {
  const double start = MPI_Wtime();
  const auto A = shifted(system.A, shift);
  // On a symmetric matrix ILU(0) is IC(0). Ifpack's own IC drops by size, and so is another preconditioner.
  auto factors = rcp(new Ifpack_ILU(A.get()));
  if (factors->Initialize() != 0 || factors->Compute() != 0) throw std::runtime_error("ILU(0) failed");
  setUp += MPI_Wtime() - start;

  auto X = rcp(new Block(A->RowMap(), system.B->NumVectors()));
  auto problem = rcp(new Problem(A, X, system.B));
  const auto M = rcp(new Belos::EpetraPrecOp(factors));
  // Either way the test is on the unpreconditioned residual.
  if (job.count("restart")) problem->setRightPrec(M);
  else problem->setLeftPrec(M);
  problem->setProblem();
  createSolver(job, problem)->solve();
  return X;
}

static void runJob(const Job& job, const std::vector<System>& systems) {
  std::vector<RCP<Block>> solutions;
  double setUp = 0;
  const double start = MPI_Wtime();
  for (const auto& system : systems) {
    for (const auto& shift : split(job.at("shifts"), ',')) {
      solutions.push_back(solve(job, system, std::stod(shift), setUp));
    }
  }
  const double seconds = MPI_Wtime() - start;
  std::ofstream output(job.at("output"), std::ios::binary);
  for (const auto& X : solutions) {
    for (int j = 0; j < X->NumVectors(); j++) {
      output.write(reinterpret_cast<const char*>((*X)[j]), X->MyLength() * sizeof(double));
    }
  }
  output.close();
  std::cout << "{\"seconds\": " << seconds << ", \"setUp\": " << setUp << "}" << std::endl;
}

int main(int argc, char** argv) {
  // Debian builds Trilinos with MPI, and its timers call it even on a serial communicator.
  MPI_Init(&argc, &argv);
  for (std::string line; std::getline(std::cin, line);) {
    Job job;
    for (const auto& field : split(line, '\t')) {
      const auto equals = field.find('=');
      job[field.substr(0, equals)] = field.substr(equals + 1);
    }
    std::vector<System> systems;
    for (int t = 0; t < std::stoi(job.at("systems")); t++) systems.push_back(readSystem(job, t));
    std::cout << "{}" << std::endl;
    if (!std::getline(std::cin, line)) break;
    try {
      runJob(job, systems);
    } catch (const std::exception& error) {
      std::cerr << error.what() << std::endl;
      std::cout << "{\"error\": \"Belos threw an exception\"}" << std::endl;
    }
  }
  MPI_Finalize();
}
