"""Private. Classifiers, one to a file. To add one, list its class here."""

from rtbci.models.classifiers.base import Classifier
from rtbci.models.classifiers.knn import NearestNeighbours
from rtbci.models.classifiers.logistic import Logistic
from rtbci.models.classifiers.qda import QuadraticDiscriminant
from rtbci.models.classifiers.svm import SupportVectorMachine
from rtbci.settings import registry

CLASSIFIERS: dict[str, type[Classifier]] = registry(
    SupportVectorMachine, NearestNeighbours, QuadraticDiscriminant, Logistic
)
